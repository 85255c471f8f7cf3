"""What a review has decided so far, once all its files and all copies of a paper are compared."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.formats.decision_words import Codes, spelling
from meshrel_cli.formats.screening.rounds import ROUND
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.pages import Page
from meshrel_cli.inputs.screened import OF_A_PLAIN_LIST, Screened
from meshrel_cli.messages import counted, listed, log, quoted
from meshrel_cli.model.decisions import Decision, agreed


@dataclass(frozen=True)
class Screening:
    """Which publications are judged and which are still to be ranked, by their final ids."""

    candidates: list[str]
    relevant: list[str]  # to learn from
    irrelevant: list[str]
    decided: list[str]  # the inputs that are judged, then the other judged publications
    verdicts: dict[str, Decision]  # of the candidates and the decided
    made: dict[str, Decision]  # about each publication itself, and not about a likely copy of it
    same_paper: dict[str, str]  # for each of some likely copies, the first of them
    marked_duplicates: set[str]
    not_among_inputs: set[str]
    copies_merged: int  # the inputs' records beyond the first of each publication
    codes: Codes  # the values that the user has declared
    pages: list[Page]  # whose cells go into the output
    without_cells: list[str]  # those whose records come from files of another kind
    has_labels: bool


def screening_of(requests: Sequence[Screened], collection: Collection) -> Screening:
    """Settle the decisions of all files and copies, and report those that cannot be used."""
    inputs, seeds, exclude, labels = requests
    mentions, *judged = collection.requested
    wanted, has_labels = dict.fromkeys(mentions["id"]), bool(labels.pages)
    for sheet, problem in labels.without_decisions:
        # A first round may start from seeds, with an input that is not screened yet.
        is_an_input = sheet and sheet.file.name in (page.sheet.file.name for page in inputs.pages)
        if judged[0].is_empty() or not is_an_input:
            raise problem
        log.warning(str(problem))
    votes = [list(_votes(*pair)) for pair in zip(requests[1:], judged, strict=True)]
    _refuse_both_sides(*judged[:2])
    _report_unused(labels.options.codes, requests)

    original = _same_papers(collection)
    by_paper = defaultdict(list)
    for id_, decision in (vote for own in votes for vote in own):
        by_paper[original.get(id_, id_)].append(decision)
    verdicts = {paper: agreed(own) for paper, own in by_paper.items()}

    def verdict(id_: str) -> Decision:
        return verdicts.get(original.get(id_, id_), Decision.NONE)

    named = dict.fromkeys(id_ for own in votes for id_, _ in own)
    among_inputs = {original.get(id_, id_): id_ for id_ in reversed(wanted)}
    twins = {id_: among_inputs.get(original.get(id_, id_), id_) for id_ in named.keys() - wanted}
    everyone = dict.fromkeys([*wanted, *(twins.get(id_, id_) for id_ in named)])
    own_votes = defaultdict(list)
    for id_, decision in (vote for own in votes for vote in own):
        own_votes[twins.get(id_, id_)].append(decision)
    decided = dict.fromkeys(id_ for id_ in everyone if verdict(id_).is_made)
    candidates = [id_ for id_ in wanted if id_ not in decided]
    examples = _one_of_each_paper([*decided, *named], original, collection) if has_labels else named

    _report_undecided({id_: verdict(id_) for id_ in everyone})
    voted_on = {id_ for own in votes for id_, decision in own if decision.is_made}
    if by_title := [id_ for id_ in decided if id_ not in voted_on]:
        what = "a decided paper" if has_labels else "a seed or an excluded paper"
        names = listed(by_title) if has_labels else ", ".join(by_title)
        log.warning(f"Left out of the ranking, with the title and year of {what}: {names}")
    if repeats := mentions.height - len(wanted):
        log.info(f"{counted(repeats, 'repeated id')} counted once.")
    if known := len(wanted) - len(candidates):
        reason = "decided" if has_labels else "seeds or excluded"
        log.info(f"Left out of the ranking, as {reason}: {counted(known, 'input')}.")
    if has_labels and (others := [id_ for id_ in decided if id_ not in wanted]):
        log.info(f"Decided and not among the inputs, but used all the same: {listed(others)}.")

    pages = {}
    for request in (inputs, *([labels, seeds, exclude] if has_labels else [])):
        for sheet, ids, decisions in request.pages:
            if request in (inputs, labels) or decisions:
                pages[sheet] = Page(sheet, collection.names.of(ids).replace(twins), decisions)
    if has_labels:
        _report_unwritten(pages.values(), {*wanted, *decided})
        _report_unread(
            labels, pages.values(), {id_ for id_ in wanted if verdict(id_) is Decision.NONE}
        )
    sheets = [page for page in inputs.pages if ROUND in page.sheet.columns]
    for page in () if has_labels else sheets:
        log.warning(
            f"{page.sheet.file.name}: with --seeds alone, its decisions and rounds are not used. "
            "To go on with that review, give it as --labels too."
        )
    # Reviewers' copies of one sheet are no further records.
    repeats -= sum(page.ids.n_unique() for page in sheets) - len({i for p in sheets for i in p.ids})
    without_cells = [id_ for request in requests for id_ in request.without_cells]
    return Screening(
        candidates,
        [id_ for id_ in examples if verdict(id_) is Decision.INCLUDED],
        [id_ for id_ in examples if verdict(id_) is Decision.EXCLUDED],
        list(decided),
        {id_: verdict(id_) for id_ in (*candidates, *decided)},
        {id_: agreed(own) for id_, own in own_votes.items()},
        original,
        {id_ for page in pages.values() for id_ in page.marked_duplicates()},
        decided.keys() - wanted.keys(),
        repeats + inputs.copies_within_files,
        labels.options.codes,
        list(pages.values()),
        collection.names.of(pl.Series(without_cells, dtype=pl.String)).to_list(),
        has_labels,
    )


def _same_papers(collection: Collection) -> dict[str, str]:
    """Return, for each likely copy that a reviewer would take for the same paper, its original.

    Copies with different PMIDs or DOIs are different papers. One that fits several stands alone.
    """
    originals, alike = collection.account.likely_copies, defaultdict(list)
    rows = collection.everyone.filter(pl.col("id").is_in([*originals, *originals.values()]))
    rows = rows.sort(pl.col("pmid", "doi").is_null(), maintain_order=True)
    for id_, pmid, doi in rows.select("id", "pmid", "doi").iter_rows():
        alike[originals.get(id_, id_)].append((id_, pmid, doi))
    same = {}
    for copies in alike.values():
        papers: dict[str, tuple[str | None, str | None]] = {}
        for id_, pmid, doi in copies:
            fitting = [
                first
                for first, (its_pmid, its_doi) in papers.items()
                if not (pmid and its_pmid and pmid != its_pmid)
                and not (doi and its_doi and doi != its_doi)
            ]
            first = same[id_] = fitting[0] if len(fitting) == 1 else id_
            its_pmid, its_doi = papers.get(first, (None, None))
            papers[first] = its_pmid or pmid, its_doi or doi
    return same


def _with_decisions(rows: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([rows, pl.Schema({"decision": pl.String}).to_frame()], how="diagonal")


def _votes(request: Screened, rows: pl.DataFrame) -> Iterator[tuple[str, Decision]]:
    for id_, decision in _with_decisions(rows).select("id", "decision").iter_rows():
        yield id_, OF_A_PLAIN_LIST[request.role] if decision is None else Decision(decision)


def _refuse_both_sides(seeds: pl.DataFrame, excluded: pl.DataFrame) -> None:
    """Refuse a paper that is on a plain list of seeds and on one of exclusions, as a slip."""
    a, b = (
        _with_decisions(rows).filter(pl.col("decision").is_null()) for rows in (seeds, excluded)
    )
    if both := a.join(b, "id", "semi")["id"].unique(maintain_order=True).to_list():
        raise DataError(f"a seed cannot be excluded too. Choose a side for {listed(both)}.")


def _one_of_each_paper(
    ids: list[str], original: dict[str, str], collection: Collection
) -> dict[str, None]:
    """Return the first that can be scored of each set of likely copies, so none counts twice."""
    rows = collection.corpus.rows_of(ids)
    chosen: dict[str, str] = {}
    for _, id_ in sorted(zip(rows < 0, ids, strict=True), key=lambda pair: pair[0]):
        chosen.setdefault(original.get(id_, id_), id_)
    return dict.fromkeys(chosen.values())


def _report_undecided(verdicts: dict[str, Decision]) -> None:
    for kind, say, what in (
        (Decision.MAYBE, log.info, "marked as maybe"),
        (Decision.CONFLICT, log.warning, "with a conflict between reviewers, copies or files"),
    ):
        if ids := [id_ for id_, verdict in verdicts.items() if verdict is kind]:
            say(f"{counted(len(ids), 'publication')} {what}, and so undecided: {listed(ids)}.")


def _report_unwritten(pages: Iterable[Page], written: set[str]) -> None:
    for page in pages:
        if ids := [id_ for id_ in page.ids.unique(maintain_order=True) if id_ not in written]:
            log.warning(
                f"{page.sheet.file.name}: {counted(len(ids), 'undecided row')} not among the "
                f"inputs, and so neither ranked nor written: {listed(ids)}. "
                "To keep them, give the file as an input too."
            )


def _report_unread(labels: Screened, pages: Iterable[Page], unscreened: set[str]) -> None:
    """Warn of an input with newer decisions than the labels, as when those are last round's."""
    for sheet, ids, decisions in pages:
        said = None if decisions else labels.decisions_if_clear(sheet)
        pairs = zip(ids, said.of_rows if said else (), strict=False)
        if count := sum(own.is_made and id_ in unscreened for id_, own in pairs):
            log.warning(
                f"{sheet.file.name} has {counted(count, 'decision')} that the labels lack. "
                "To use those, give it as --labels too."
            )


def _report_unused(codes: Codes, requests: Sequence[Screened]) -> None:
    """Warn of a `--label-value` that no cell has, as it may be mistyped."""
    pages = [page for request in requests for page in request.pages] if codes else []
    columns = (p.sheet.columns[n] for p in pages if p.decisions for n in p.decisions.columns.names)
    seen = {spelling(cell) for column in columns for cell in {*column}}
    if unused := [quoted(value) for value, _ in codes if value not in seen]:
        log.warning(f"No decision is written as {listed(unused)}, which --label-value names.")
