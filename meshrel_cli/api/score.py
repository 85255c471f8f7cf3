"""`score`: the relatedness of pairs of publications."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from meshrel_cli.api.workspace import Input, Inputs, Workspace, each, once_each
from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.formats.pairs import read_pairs
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.measures.user_file import UserFiles
from meshrel_cli.messages import counted, log
from meshrel_cli.model.needs import Needs
from meshrel_cli.report.scores import Scores
from meshrel_cli.scoring.job import Job
from meshrel_cli.scoring.plan import Plan
from meshrel_cli.sources.lookup import PubMedAccess
from meshrel_cli.sources.selection import Selection

_SEED = 0  # of the approximate search


def score(
    inputs: Inputs | None = None,
    *,
    against: Inputs | None = None,
    pairs: Input | None = None,
    library: bool = False,
    measure: str | Iterable[str] = "soft_cosine",
    top: int | None = None,
    approximate: bool = False,
    min_score: float | None = None,
    by: str | None = None,
    split: str | None = None,
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = None,
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
    scheduler: str | None = None,
) -> Scores:
    """Score every pair of `inputs`, each input `against` others, or the listed `pairs`.

    An input is a path, an id, `pubmed:QUERY` or a Polars frame. `top` and `min_score` go by the
    first measure. With `by`, the input is a table, and the groups in that column are scored.
    The inputs are read now; the scores are computed when they are asked for.
    """
    names = [measure] if isinstance(measure, str) or not isinstance(measure, Iterable) else measure
    files = UserFiles()
    variants = list(dict.fromkeys(parse_variant(name, files) for name in names))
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

    needs = Needs.of_all(variant.needs for variant in variants)
    workspace = Workspace(records, vocabulary, PubMedAccess(offline, refresh), needs, strict)
    if by is not None:
        from meshrel_cli.api.groups import score_groups

        return score_groups(
            workspace, inputs, by, split, frequencies, variants, top, min_score, scheduler
        )
    if library:
        plan, selection = _of_library(workspace, variants, frequencies)
    else:
        plan, selection = _of_inputs(workspace, variants, frequencies, inputs, against, pairs)
    _require_a_pair(plan, needs)
    if plan.pairing == "across":
        log.info(f"Scoring {counted(len(plan.left), 'publication')} against {len(plan.right):,}.")
    seed = _SEED if approximate else None
    plan = replace(plan, top=top, min_score=min_score, scheduler=scheduler, seed=seed)
    return Scores(plan, workspace.origin(selection, variants))


def _of_inputs(
    workspace: Workspace,
    variants: list[Variant],
    frequencies: PathLike | None,
    inputs: Inputs | None,
    against: Inputs | None,
    pairs: Input | None,
) -> tuple[Plan, Selection]:
    left_ids, right_ids = workspace.ids_in(inputs, against)
    if pairs is not None:
        listed = read_pairs(workspace.file(pairs), workspace.lookup.conventions)
        left_ids, right_ids = [a for a, _ in listed], [b for _, b in listed]
    selection, context = workspace.select(left_ids + right_ids, frequencies)
    job = Job(selection.corpus, context, variants)
    left, right = selection.rows_of(left_ids), selection.rows_of(right_ids)
    if pairs is not None:
        usable = (left >= 0) & (right >= 0)
        if lost := int((~usable).sum()):
            log.warning(f"{counted(lost, 'pair')} left out with those publications.")
        return Plan(job, "listed", left[usable], right[usable]), selection
    if against is not None:
        return Plan(job, "across", once_each(left), once_each(right)), selection
    return Plan(job, "within", left := once_each(left), left), selection


def _of_library(
    workspace: Workspace, variants: list[Variant], frequencies: PathLike | None
) -> tuple[Plan, Selection]:
    for part in (part for variant in variants for part in variant.parts):
        if [c for c in part.needs.conditions if c.listed_ids is not None] or (
            ("abstract" in part.needs.loaded) and not part.needs.counts_words
        ):
            raise UsageError(
                f"the library's index has only headings and words, which are not enough for "
                f"{part.name}. Name the publications instead."
            )
    selection, context = workspace.select_library(frequencies)
    rows = np.arange(len(selection.corpus))
    return Plan(Job(selection.corpus, context, variants), "within", rows, rows), selection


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
