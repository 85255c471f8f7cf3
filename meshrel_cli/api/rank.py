"""`rank`: candidates in the order of their relatedness to some seeds."""

from dataclasses import replace

import polars as pl

from meshrel_cli.analysis.seeds import ranked
from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Inputs, Sources
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.model.records import IS_PMID
from meshrel_cli.report.ranking import Ranking

_TELLING_TITLE = 20  # letters. Many papers are called Editorial or Case report.


def rank(
    inputs: Inputs,
    *,
    seeds: Inputs,
    exclude: Inputs | None = None,
    measure: str = "hybrid",
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = "records",
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
) -> Ranking:
    """Put candidates in the order of their relatedness to publications known to be relevant.

    Seeds and excluded publications are left out of the ranking. Candidates that cannot be scored
    come last.

    Args:
        inputs: The candidates, as paths, ids, "pubmed:QUERY" or Polars frames.
        seeds: The publications that are known to be relevant, given in the same way.
        exclude: The publications that are known not to be relevant.
        measure: The name of a measure.
        records: Files of records in which ids are looked up first.
        vocabulary: "bundled" (MeSH 2024), a downloaded edition such as "mesh2026", or a file.
        frequencies: The background: "records", "bundled", a download's name or a file.
        offline: Never ask PubMed.
        refresh: Ask PubMed again for records that were missing or incomplete.
        strict: Raise `DataError` if a publication or a heading is left out.

    Example:
        >>> import meshrel_cli as meshrel
        >>> meshrel.rank([401440, 401441], seeds=401690).to_frame()["id"].to_list()
        ['401441', '401440']
    """
    variant = parse_variant(measure)
    needs = replace(needs_of(variant), shown=("abstract",))  # a reviewer wants to read them
    requests = [Publications(each) for each in (inputs, seeds, exclude)]
    collection = load(
        requests,
        needs,
        Sources(records, vocabulary, frequencies or "records", offline, refresh, strict),
    )
    corpus, given = collection.corpus, [rows["id"] for rows in collection.requested]
    wanted, relevant, irrelevant = (dict.fromkeys(ids) for ids in given)
    if both := [id_ for id_ in relevant if id_ in irrelevant]:
        raise DataError(f"a seed cannot be excluded too. Choose a side for {listed(both)}.")
    candidates = [id_ for id_ in wanted if id_ not in relevant and id_ not in irrelevant]
    if twins := _twins(corpus.publications, candidates, [*relevant, *irrelevant]):
        log.warning(
            f"Left out of the ranking, with the title of a seed or an excluded paper and no PMID "
            f"or DOI to tell them apart: {', '.join(twins)}"
        )
        candidates = [id_ for id_ in candidates if id_ not in twins]
    if repeats := len(given[0]) - len(wanted):
        log.info(f"{counted(repeats, 'repeated id')} counted once.")
    if known := len(wanted) - len(candidates):
        log.info(f"Left out of the ranking, as seeds or excluded: {counted(known, 'input')}.")

    rows = [corpus.rows_of(list(ids)) for ids in (candidates, relevant, irrelevant)]
    rows = [each[each >= 0] for each in rows]
    if not len(rows[1]):
        raise DataError(f"no seed has {needs}.")
    if not candidates:
        raise DataError("there is nothing to rank: every input is a seed or is excluded.")
    if not len(rows[0]):
        raise DataError(f"no candidate has {needs}.")
    log.info(
        f"Ranking {counted(len(candidates), 'candidate')} from {counted(len(rows[1]), 'seed')}"
        + (f" and {len(rows[2]):,} excluded." if len(rows[2]) else ".")
    )
    scored = ranked(collection.job([variant]), *rows)
    parts = (
        scored.join(corpus.publications, "id", maintain_order="left"),
        collection.account.unscored.filter(pl.col("id").is_in(candidates)),
    )
    return Ranking(variant.name, pl.concat(parts, how="diagonal"), collection)


def _twins(publications: pl.DataFrame, candidates: list[str], known: list[str]) -> list[str]:
    """Return the candidates that have the title of a known paper, and no id to tell them apart."""
    letters = pl.col("title").str.to_lowercase().str.replace_all(r"[^\p{L}\p{N}]", "")
    titled = publications.select("id", letters, is_bare=~IS_PMID & pl.col("doi").is_null())
    titled = titled.filter(pl.col("title").str.len_chars() >= _TELLING_TITLE)
    own, other = (titled.filter(pl.col("id").is_in(ids)) for ids in (candidates, known))
    pairs = own.join(other, "title", maintain_order="left")
    return (
        pairs.filter(pl.col("is_bare") | pl.col("is_bare_right"))["id"]
        .unique(maintain_order=True)
        .to_list()
    )
