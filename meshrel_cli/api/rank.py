"""`rank`: candidates in the order in which to read them, from seeds or a review's decisions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real

import polars as pl

from meshrel_cli.analysis.learning import learned
from meshrel_cli.analysis.seeds import ranked
from meshrel_cli.analysis.stopping import stopping_test
from meshrel_cli.errors import DataError, UsageError, unknown
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.formats.screening.cells import LabelOptions
from meshrel_cli.inputs.arguments import Default, Inputs, Sources, each
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.labels import Screening, screening_of
from meshrel_cli.inputs.layouts import chosen_columns
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.inputs.rounds import history_of
from meshrel_cli.inputs.screened import requests_for
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.messages import counted, log
from meshrel_cli.report.ranking import CITATION_FIELDS, Ranking

_METHODS = {"feedback": ranked, "learn": learned}
_LABELS_TO_LEARN_FROM = 5
_NOTHING_SCORED = pl.Schema(
    {"id": pl.String, "score": pl.Float64, "nearest_seed": pl.String, "reasons": pl.String}
)
_BY_DEFAULT = Default("hybrid")


def rank(
    inputs: Inputs,
    *,
    seeds: Inputs | None = None,
    exclude: Inputs | None = None,
    labels: Inputs | None = None,
    label_column: str | Sequence[str] | None = None,
    label_values: Mapping[object, str] | None = None,
    method: str | None = None,
    recall: float | None = None,
    out: PathLike | None = None,
    measure: str = _BY_DEFAULT,
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = "records",
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> Ranking:
    """Put candidates in the order of their relatedness to publications known to be relevant.

    Seeds, excluded and decided publications are left out of the ranking. Candidates that cannot
    be scored come last. With `labels`, a file that the result writes also has the decided ones, so
    that it can be the input and the labels of the next round.

    Args:
        inputs: The candidates, as paths, ids, "pubmed:QUERY" or Polars frames.
        seeds: The publications that are known to be relevant, given in the same way. Of a sheet
            of decisions, only the included are seeds, and the excluded count as excluded.
        exclude: The publications that are known not to be relevant.
        labels: Files or frames with screening decisions, such as a column `included` of 1, 0 and
            blanks, or the notes of Rayyan or ASReview. Without `seeds`, the default is the inputs.
        label_column: The column of decisions, or those of several reviewers. By default it is
            found by its name and its values.
        label_values: What other values of decisions mean, as in {2: "exclude"}: "include",
            "exclude", "maybe" or "unscreened".
        method: "learn" fits a model to the decisions, and is the default if there are any.
            "feedback" averages the scores with the seeds, and is the default without.
        recall: A target such as 0.95. The result's `stopping` then says whether it is reached
            with 95% confidence, judging by the rounds that the written files have recorded.
        out: A folder for the account of the review, as `Ranking.save` writes it. With this or
            `recall`, it is no error if nothing is left to rank.
        measure: The name of a measure. The default is "hybrid", or with decisions "fusion".
        records: Files of records in which ids are looked up first.
        vocabulary: "bundled" (MeSH 2024), a downloaded edition such as "mesh2026", or a file.
        frequencies: The background: "records", "bundled", a download's name or a file.
        offline: Never ask PubMed or iCite.
        refresh: Ask again for records that were missing or incomplete, and for citations.
        strict: Raise `DataError` if a publication or a heading is left out.
        columns: The column of a table for each field that is guessed wrongly, as in
            {"title": "Name"}. None says that there is none.

    Example:
        >>> import meshrel_cli as meshrel
        >>> meshrel.rank([401440, 401441], seeds=401690).to_frame()["id"].to_list()
        ['401441', '401440']
    """
    has_labels = bool(labels := each(labels)) or seeds is None
    if recall is not None and (
        isinstance(recall, bool) or not (isinstance(recall, Real) and 0 < recall <= 1)
    ):
        raise UsageError("recall must be a share above 0 and at most 1, such as 0.95.")
    chosen = chosen_columns(columns)
    options = LabelOptions.of(label_column, label_values, chosen.pop("decision", None))
    method = method or ("learn" if has_labels else "feedback")
    if method not in _METHODS:
        raise UsageError(unknown("method", str(method), _METHODS))
    variant = parse_variant("fusion" if has_labels and measure is _BY_DEFAULT else measure)
    needs = replace(needs_of(variant), shown=("abstract", *CITATION_FIELDS))  # for the reviewer
    requests = requests_for(inputs, seeds, exclude, labels, options)
    collection = load(
        requests,
        needs,
        Sources(records, vocabulary, frequencies or "records", offline, refresh, strict, chosen),
    )
    screening = screening_of(requests, collection)
    if not screening.relevant:
        raise DataError(
            "no paper is marked as relevant, so there is nothing to rank by. "
            "Include at least one, or name one with --seeds."
        )
    history, stopping = history_of(screening), None
    can_rank = (collection.corpus.rows_of(screening.candidates) >= 0).any()
    if can_rank or (recall is None and out is None):
        scored = _scored(screening, collection, variant, method, has_labels)
    else:
        scored = _NOTHING_SCORED.to_frame()
    if recall is not None:
        stopping = stopping_test(history, float(recall), {*screening.candidates} - {*scored["id"]})
        (log.warning if stopping.reason else log.info)(str(stopping))
    ranking = Ranking(variant.name, method, scored, screening, collection, history, stopping)
    if out is not None:
        ranking.save(out)
    return ranking


def _scored(
    screening: Screening, collection: Collection, variant: Variant, method: str, has_labels: bool
) -> pl.DataFrame:
    needs = collection.account.needs
    groups = screening.candidates, screening.relevant, screening.irrelevant
    candidates, relevant, irrelevant = (r[r >= 0] for r in map(collection.corpus.rows_of, groups))
    if not len(relevant):
        raise DataError(f"no {'included paper' if has_labels else 'seed'} has {needs}.")
    if not screening.candidates:
        judged = (
            "decided. For the review's account, pass --out DIR"
            if has_labels
            else "a seed or is excluded"
        )
        raise DataError(f"there is nothing to rank: every input is {judged}.")
    if not len(candidates):
        raise DataError(f"no candidate has {needs}.")
    examples = f"{len(relevant):,} included" if has_labels else counted(len(relevant), "seed")
    log.info(
        f"Ranking {counted(len(screening.candidates), 'candidate')} from {examples}"
        + (f" and {len(irrelevant):,} excluded." if len(irrelevant) else ".")
    )
    if method == "feedback" and len(relevant) + len(irrelevant) >= _LABELS_TO_LEARN_FROM:
        log.info("With this many labels, --method learn usually ranks better.")
    return _METHODS[method](collection.job([variant]), candidates, relevant, irrelevant)
