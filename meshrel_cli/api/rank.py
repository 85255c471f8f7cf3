"""`rank`: candidates in the order of their relatedness to some seeds."""

from dataclasses import replace

import polars as pl

from meshrel_cli.analysis.seeds import ranked
from meshrel_cli.api.workspace import Inputs, Workspace, once_each
from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.model.records import IS_PMID
from meshrel_cli.report.ranking import Ranking
from meshrel_cli.scoring.job import Job
from meshrel_cli.sources.lookup import PubMedAccess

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
    """Rank `inputs` from `seeds`, which are known to be relevant, and any known not to be.

    Both kinds are left out of the ranking. Candidates that cannot be scored come last.
    """
    variant = parse_variant(measure)
    needs = replace(variant.needs, shown=("abstract",))  # a reviewer wants to read the abstracts
    workspace = Workspace(records, vocabulary, PubMedAccess(offline, refresh), needs, strict)
    given = workspace.ids_in(inputs, seeds, exclude)
    selection, context = workspace.select(
        [i for ids in given for i in ids], frequencies or "records"
    )
    wanted, relevant, irrelevant = (dict.fromkeys(selection.current_ids(ids)) for ids in given)
    if both := [id_ for id_ in relevant if id_ in irrelevant]:
        raise DataError(f"a seed cannot be excluded too. Choose a side for {listed(both)}.")
    candidates = [id_ for id_ in wanted if id_ not in relevant and id_ not in irrelevant]
    if twins := _twins(selection.corpus.publications, candidates, [*relevant, *irrelevant]):
        log.warning(
            f"Left out of the ranking, with the title of a seed or an excluded paper and no PMID "
            f"or DOI to tell them apart: {', '.join(twins)}"
        )
        candidates = [id_ for id_ in candidates if id_ not in twins]
    if repeats := len(given[0]) - len(wanted):
        log.info(f"{counted(repeats, 'repeated id')} counted once.")
    if known := len(wanted) - len(candidates):
        log.info(f"Left out of the ranking, as seeds or excluded: {counted(known, 'input')}.")

    rows = [once_each(selection.rows_of(list(ids))) for ids in (candidates, relevant, irrelevant)]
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
    scored = ranked(Job(selection.corpus, context, [variant]), *rows)
    parts = (
        scored.join(selection.corpus.publications, "id", maintain_order="left"),
        selection.unscored_with_notes().filter(pl.col("id").is_in(candidates)),
    )
    return Ranking(
        variant.name,
        pl.concat(parts, how="diagonal"),
        lambda: workspace.lookup.ris_entries(selection.new_ids),
        workspace.origin(selection, [variant]),
    )


def _twins(publications: pl.DataFrame, candidates: list[str], known: list[str]) -> list[str]:
    """Copies are merged by their ids, so those of a record without any are still apart."""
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
