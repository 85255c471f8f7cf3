"""`score`: the relatedness of pairs of publications."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Default, Input, Inputs, Sources, each
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.groups import Groups
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.inputs.requests import BesidePairs, Pairs, Publications
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.names import parse_variants
from meshrel_cli.measures.user_file import UserFiles
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Ints
from meshrel_cli.model.needs import Needs
from meshrel_cli.report.scores import Scores
from meshrel_cli.scoring.plan import Plan
from meshrel_cli.sources.vocabularies import edition_for_a_grid

_SEED = 0  # of the approximate search
_MEASURE, _VOCABULARY = Default("soft_cosine"), Default("bundled")  # unless a grid has others


def score(
    inputs: Inputs | None = None,
    *,
    against: Inputs | None = None,
    pairs: Input | None = None,
    library: bool = False,
    measure: str | Iterable[str] = _MEASURE,
    config: PathLike | None = None,
    top: int | None = None,
    approximate: bool = False,
    min_score: float | None = None,
    by: str | Sequence[str] | None = None,
    linkage: str = "centroid",
    split: str | None = None,
    records: Inputs | None = None,
    vocabulary: PathLike = _VOCABULARY,
    frequencies: PathLike | None = None,
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
    scheduler: str | None = None,
    columns: Mapping[str, str | None] | None = None,
) -> Scores:
    """Score every pair of `inputs`, each input `against` others, or the listed `pairs`.

    The inputs are read now, and the scores are computed when they are asked for.

    Args:
        inputs: Paths, ids, "pubmed:QUERY" or Polars frames.
        against: Score each input with each of these publications.
        pairs: A table of the pairs to score. Files of records among `inputs` serve for look-ups.
        library: Score the publications of the library, in place of `inputs`.
        measure: The name of a measure, or several. A range, as in "mts(w=1..3)", stands for
            each of its values. `top` and `min_score` go by the first.
        config: A grid whose variants are scored, after any `measure`. Its vocabulary and
            frequencies hold unless others are given here, and its dataset is not read.
        top: Keep only so many of the best pairs of each publication.
        approximate: Find about 95% of the `top`, much sooner.
        min_score: Keep only the pairs that score this or more.
        by: Score the groups in this column of a table, or in several, and return `GroupScores`.
        linkage: "centroid" compares the groups as wholes, and rises with their sizes. "average" is
            the mean score of their pairs, which does not.
        split: The text that divides several groups in one cell.
        records: Files of records in which ids are looked up first.
        vocabulary: "bundled" (MeSH 2024), a downloaded edition such as "mesh2026", or a file.
        frequencies: The background: "records", "bundled", a download's name or a file.
        offline: Never ask PubMed or iCite.
        refresh: Ask again for records that were missing or incomplete, and for citations.
        strict: Raise `DataError` if a publication or a heading is left out.
        scheduler: The address of a Dask cluster to compute the scores on.
        columns: The column of a table for each field that is guessed wrongly, as in
            {"title": "Name"}. None says that there is none.

    Example:
        >>> import meshrel_cli as meshrel
        >>> scores = meshrel.score([401440, 401441, 401690]).to_frame()
        >>> scores["score"].round(3).to_list()
        [0.011, 0.061, 0.346]
    """
    names = [measure] if isinstance(measure, str) or not isinstance(measure, Iterable) else measure
    files, grid_paths = UserFiles(), []
    variants = [variant for name in names for variant in parse_variants(name, files)]
    if config is not None:
        from meshrel_cli.evaluation.grid import read_measures

        grid = read_measures(config)
        variants = [*([] if measure is _MEASURE else variants), *grid.variants]
        if vocabulary is _VOCABULARY and grid.vocabulary:
            vocabulary, _ = edition_for_a_grid(grid.vocabulary)
        frequencies, grid_paths = frequencies or grid.frequencies, [grid.path]
    variants = list(dict.fromkeys(variants))
    ways = [given is not None for given in (pairs, against, by)]
    for is_wrong, problem in [
        (not variants, "name at least one measure."),
        (
            inputs is None and pairs is None and not library,
            "name the publications to score, or give pairs.",
        ),
        (pairs is not None and against is not None, "give either pairs or against, not both."),
        (sum(ways) > 1, "by takes neither pairs nor against."),
        (
            library and (any(ways) or inputs is not None or each(records)),
            "library takes no other input.",
        ),
        (by is None and split is not None, "split needs by, the column of groups."),
        (by is None and linkage != "centroid", "linkage needs by, the column of groups."),
        (top is not None and top < 1, "top must be at least 1."),
        (approximate and top is None, "approximate is a way to find the top. Give top too."),
        (
            approximate and (pairs is not None or by is not None),
            "approximate takes neither pairs nor by.",
        ),
        (min_score is not None and math.isnan(min_score), "min_score must be a number."),
    ]:
        if is_wrong:
            raise UsageError(problem)

    needs = needs_of(*variants)
    needs = replace(needs, files=(*needs.files, *grid_paths))
    sources = Sources(records, vocabulary, frequencies, offline, refresh, strict, columns)
    if by is not None:
        groups = Groups(inputs, by, split)
        return _of_groups(groups, linkage, needs, sources, variants, top, min_score, scheduler)
    if library:
        _require_indexed(variants)
        collection = load([], needs, sources, among="library")
        rows = np.arange(len(collection.corpus))
        plan = Plan(collection.job(variants), "within", rows, rows)
    elif pairs is not None:
        collection = load([Pairs([pairs]), BesidePairs(inputs)], needs, sources)
        plan = Plan(collection.job(variants), "listed", *_usable_pairs(collection))
    else:
        collection = load([Publications(inputs), Publications(against)], needs, sources)
        left, right = collection.distinct_rows(0), collection.distinct_rows(1)
        plan = Plan(collection.job(variants), "within", left, left)
        plan = plan if against is None else replace(plan, pairing="across", right=right)
    _require_a_pair(plan, needs)
    if plan.pairing == "across":
        log.info(f"Scoring {counted(len(plan.left), 'publication')} against {len(plan.right):,}.")
    seed = _SEED if approximate else None
    plan = replace(plan, top=top, min_score=min_score, scheduler=scheduler, seed=seed)
    return Scores(plan, collection.account)


def _usable_pairs(collection: Collection) -> tuple[Ints, Ints]:
    pairs = collection.requested[0]["row"].to_numpy().reshape(-1, 2)
    usable = (pairs >= 0).all(axis=1)
    if lost := int((~usable).sum()):
        log.warning(f"{counted(lost, 'pair')} left out with those publications.")
    return pairs[usable, 0], pairs[usable, 1]


def _of_groups(
    groups: Groups,
    linkage: str,
    needs: Needs,
    sources: Sources,
    variants: list[Variant],
    top: int | None,
    min_score: float | None,
    scheduler: str | None,
) -> Scores:
    # Late, so that a small job of pairs does not wait for them.
    from meshrel_cli.analysis.groups.portfolio import Portfolio, is_average, warn_of_uneven_sizes
    from meshrel_cli.analysis.groups.relatedness import GroupPlan
    from meshrel_cli.report.groups.results import GroupScores

    by_average, collection = is_average(linkage), load([groups], needs, sources)
    members = groups.members(collection)
    portfolio = Portfolio(collection.job(variants), members.rows)
    named = portfolio.members["group"].drop_nulls().unique(maintain_order=True)
    if lost := named.filter(~named.is_in(portfolio.groups["group"].implode())).to_list():
        log.warning(f"{counted(len(lost), 'group')} with nothing to score: {', '.join(lost)}")
    if len(rows := np.arange(len(portfolio.rows))) < 2:
        raise DataError(f"there is no pair to score: that takes two groups with {needs}.")
    plan = GroupPlan(
        portfolio.job,
        "within",
        rows,
        rows,
        top,
        min_score,
        scheduler,
        portfolio=portfolio,
        is_average=by_average,
    )
    if not by_average:
        warn_of_uneven_sizes(portfolio.sizes, "The groups have", "larger ones score higher")
    if plan.sample_size:
        log.warning(
            f"Groups are compared through a random sample of up to {plan.sample_size:,} of their "
            "publications. The column sampling_error has the standard error. The cosines and "
            "mts need no sampling."
        )
    return GroupScores(plan, members, collection.account)


def _require_indexed(variants: list[Variant]) -> None:
    for part in (part for variant in variants for part in variant.parts):
        needs = part.needs
        is_of_links = needs.reads_links and not needs.content
        if needs.content != {"headings"} and not needs.counts_words and not is_of_links:
            raise UsageError(
                f"the library's index has only headings, words and links, which are not enough for "
                f"{part.name}. Name the publications instead."
            )


def _require_a_pair(plan: Plan, needs: Needs) -> None:
    if min(len(plan.left), len(plan.right)) < (2 if plan.pairing == "within" else 1):
        side = "nothing to score against" if len(plan.left) else "no input"
        reasons = {
            "within": f"that takes two publications with {needs}, "
            f"and {counted(len(plan.job.corpus), 'publication')} had any",
            "across": f"{side} has {needs}",
            "listed": f"in none do both publications have {needs}",
        }
        raise DataError(f"there is no pair to score: {reasons[plan.pairing]}.")
