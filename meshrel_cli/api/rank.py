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
from meshrel_cli.report.ranking import Ranking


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
    needs = replace(needs_of(variant), shown=("abstract", "authors"))  # for the reviewer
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
    # A likely copy is the same paper to a reviewer, who has judged it already.
    original = collection.account.likely_copies
    judged = {original.get(id_, id_) for id_ in (*relevant, *irrelevant)}
    if twins := [id_ for id_ in candidates if original.get(id_, id_) in judged]:
        log.warning(
            "Left out of the ranking, with the title and year of a seed or an excluded paper: "
            + ", ".join(twins)
        )
        candidates = [id_ for id_ in candidates if original.get(id_, id_) not in judged]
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
    ranking = collection.account.with_notes(pl.concat(parts, how="diagonal"))
    return Ranking(variant.name, ranking, collection)
