"""`score`: the relatedness of pairs of publications."""

import math
from collections.abc import Iterable

from meshrel_cli.api.workspace import Input, Inputs, Workspace, once_each
from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.formats.pairs import read_pairs
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.measures.user_file import UserFiles
from meshrel_cli.messages import counted, log
from meshrel_cli.model.needs import Needs
from meshrel_cli.report.scores import Scores
from meshrel_cli.scoring.job import Job
from meshrel_cli.scoring.plan import Plan
from meshrel_cli.sources.lookup import PubMedAccess


def score(
    inputs: Inputs | None = None,
    *,
    against: Inputs | None = None,
    pairs: Input | None = None,
    measure: str | Iterable[str] = "soft_cosine",
    top: int | None = None,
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
    for is_wrong, problem in [
        (not variants, "name at least one measure."),
        (inputs is None and pairs is None, "name the publications to score, or give pairs."),
        (pairs is not None and against is not None, "give either pairs or against, not both."),
        (
            by is not None and (pairs is not None or against is not None),
            "by takes neither pairs nor against.",
        ),
        (by is None and split is not None, "split needs by, the column of groups."),
        (top is not None and top < 1, "top must be at least 1."),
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
        plan = Plan(job, "listed", left[usable], right[usable], top, min_score, scheduler)
    elif against is not None:
        plan = Plan(job, "across", once_each(left), once_each(right), top, min_score, scheduler)
    else:
        left = once_each(left)
        plan = Plan(job, "within", left, left, top, min_score, scheduler)

    if min(len(plan.left), len(plan.right)) < (2 if plan.pairing == "within" else 1):
        side = "nothing to score against" if len(plan.left) else "no input"
        reasons = {
            "within": f"that takes two publications with {needs}, "
            f"and {counted(len(job.corpus), 'publication')} had any",
            "across": f"{side} has {needs}",
            "listed": f"in none do both publications have {needs}",
        }
        raise DataError(f"there is no pair to score: {reasons[plan.pairing]}.")
    if plan.pairing == "across":
        log.info(f"Scoring {counted(len(plan.left), 'publication')} against {len(plan.right):,}.")
    return Scores(plan, workspace.origin(selection, variants))
