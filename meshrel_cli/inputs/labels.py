"""The files of a screening: their rows as the reviewer wrote them, and what was decided."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import polars as pl

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.decisions import (
    Decision,
    Decisions,
    agreed,
    read_decisions,
    why_no_decisions,
)
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.sheets import Sheet, pmids_beside_headings, read_sheet
from meshrel_cli.inputs.arguments import Argument, Inputs, Opener
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.given import Given
from meshrel_cli.inputs.groups import ids_of_rows
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.messages import counted, listed, log

Role = Literal["inputs", "seeds", "exclude", "labels"]

_OF_A_PLAIN_LIST = {"seeds": Decision.INCLUDED, "exclude": Decision.EXCLUDED}


class Page(NamedTuple):
    """A sheet, with the publication that each of its rows is."""

    sheet: Sheet
    ids: pl.Series
    decisions: Decisions | None

    @property
    def decided_ids(self) -> list[str]:
        """The publications of which the sheet says anything, even maybe."""
        said = self.decisions.of_rows if self.decisions else []
        return [id_ for id_, own in zip(self.ids, said, strict=False) if own is not Decision.NONE]


class Screened(Publications):
    """The publications of one argument of `rank`. Rows from a sheet of decisions have a `decision`.

    `sheets` is shared by the arguments, so that a file which is named twice is read once.
    """

    def __init__(
        self,
        inputs: Inputs | None,
        role: Role,
        columns: Sequence[str],
        sheets: dict[InputFile, Sheet | None],
    ) -> None:
        super().__init__(inputs)
        self.role, self._columns, self._sheets = role, columns, sheets
        self.pages: list[Page] = []
        self.without_cells: list[str] = []  # the ids of records that are in no table or RIS file
        self.without_decisions: list[tuple[Sheet | None, DataError]] = []

    def arguments(self, opener: Opener) -> list[Argument]:
        arguments = opener.arguments(self.inputs, next(iter(self._columns), None))
        for argument in arguments if self.role == "labels" else ():
            if not isinstance(argument, InputFile):
                raise DataError(
                    f"{argument}: no such file. --labels takes a file of decisions, "
                    "and --seeds and --exclude take ids."
                )
        return arguments

    def rows_in(self, file: InputFile, given: Given) -> pl.DataFrame:
        is_an_input = self.role == "inputs" and file in given.files
        if is_an_input and (title := pmids_beside_headings(file, given.conventions)):
            # Its many rows hold nothing that the records lack, so they are not read again.
            each = given.files[file]
            pmids = Sheet(file, {title: each["written"].to_list()}, [None] * each.height)
            self.pages.append(Page(pmids, each["id"], None))
            return super().rows_in(file, given)
        if file not in self._sheets:
            self._sheets[file] = read_sheet(file, given.conventions)
        sheet, decisions = self._sheets[file], None
        if file in given.files and not (sheet and sheet.is_whole):
            self.without_cells += given.files[file]["id"].to_list()
        if sheet and self.role != "inputs":
            decisions = read_decisions(sheet, self._columns, self.role == "labels")
        if sheet and decisions:
            rows = _ids_in(sheet, given)
            self.pages.append(Page(sheet, rows["id"], decisions))
            return self._decided(rows, decisions, file)
        rows = super().rows_in(file, given)
        if sheet:
            each = _ids_in(sheet, given) if file in given.files else rows
            if each.height == len(sheet.lines):  # or else it is a list with a title above it
                self.pages.append(Page(sheet, each["id"], None))
        if self.role == "labels":
            self.without_decisions.append((sheet, file.error(why_no_decisions(sheet))))
            return rows.clear()
        if sheet and self.role != "inputs":
            self._warn_of_a_plain_list(sheet)
        return rows

    def _decided(self, rows: pl.DataFrame, decisions: Decisions, file: InputFile) -> pl.DataFrame:
        """Return the rows that count, with their `decision`, and tell the user what was read."""
        counts, names = Counter(decisions.of_rows), [d.value for d in decisions.of_rows]
        yes, no = counts[Decision.INCLUDED], counts[Decision.EXCLUDED]
        rest = counted(len(names) - yes - no, "row")
        rows = rows.with_columns(decision=pl.Series(names, dtype=pl.String))
        start = f"{file.name}: {decisions.source} gave"
        if self.role == "exclude":
            others = counted(len(names) - no, "other row")
            log.info(f"{start} {no:,} excluded, and --exclude leaves {others} alone.")
            return rows.filter(decision=Decision.EXCLUDED.value)
        relevant = counted(yes, "seed") if self.role == "seeds" else f"{yes:,} included"
        log.info(f"{start} {relevant} and {no:,} excluded, and left {rest} undecided.")
        # An open row of the labels may have remarks on an input, so it is identified too.
        return rows if self.role == "labels" else rows.filter(pl.col("decision") != "")

    def _warn_of_a_plain_list(self, sheet: Sheet) -> None:
        """Warn where every row counts although a column of decisions is blank or says otherwise."""
        found = _decisions_if_clear(sheet)
        if found and _OF_A_PLAIN_LIST[self.role] not in found.of_rows:
            meaning = "a seed" if self.role == "seeds" else "excluded"
            log.warning(
                f"{sheet.file.name}: every row counts as {meaning}, although none is marked so in "
                f"{found.source}. For a sheet of decisions, use --labels."
            )


@dataclass(frozen=True)
class Screening:
    """Which publications are judged and which are still to be ranked, by their final ids."""

    candidates: list[str]
    relevant: list[str]  # to learn from
    irrelevant: list[str]
    decided: list[str]  # the inputs that are judged, then the other judged publications
    verdicts: dict[str, Decision]  # of the candidates and the decided
    pages: list[Page]  # whose cells go into the output
    without_cells: list[str]  # those whose records come from files of another kind
    has_labels: bool


def requests_for(
    inputs: Inputs,
    seeds: Inputs | None,
    exclude: Inputs | None,
    labels: Inputs | None,
    label_column: str | Sequence[str] | None,
) -> list[Screened]:
    """Return what `rank` asks the loader for."""
    columns = [label_column] if isinstance(label_column, str) else label_column or []
    if not isinstance(columns, Sequence) or not all(isinstance(c, str) and c for c in columns):
        raise UsageError("label_column must name a column, or several.")
    given: dict[Role, Inputs | None]
    given = {"inputs": inputs, "seeds": seeds, "exclude": exclude, "labels": labels}
    sheets: dict[InputFile, Sheet | None] = {}
    return [Screened(items, role, columns, sheets) for role, items in given.items()]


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

    # A likely copy is the same paper to a reviewer.
    original = collection.account.likely_copies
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
    decided = dict.fromkeys(id_ for id_ in everyone if verdict(id_).is_made)
    candidates = [id_ for id_ in wanted if id_ not in decided]
    examples = _one_of_each_paper([*decided, *named], collection) if has_labels else named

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
        _report_unread(pages.values(), {id_ for id_ in wanted if verdict(id_) is Decision.NONE})
    without_cells = [id_ for request in requests for id_ in request.without_cells]
    return Screening(
        candidates,
        [id_ for id_ in examples if verdict(id_) is Decision.INCLUDED],
        [id_ for id_ in examples if verdict(id_) is Decision.EXCLUDED],
        list(decided),
        {id_: verdict(id_) for id_ in (*candidates, *decided)},
        list(pages.values()),
        collection.names.of(pl.Series(without_cells, dtype=pl.String)).to_list(),
        has_labels,
    )


def _ids_in(sheet: Sheet, given: Given) -> pl.DataFrame:
    return ids_of_rows(sheet.table, given) if sheet.table else given.files[sheet.file]


def _with_decisions(rows: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([rows, pl.Schema({"decision": pl.String}).to_frame()], how="diagonal")


def _votes(request: Screened, rows: pl.DataFrame) -> Iterator[tuple[str, Decision]]:
    for id_, decision in _with_decisions(rows).select("id", "decision").iter_rows():
        yield id_, _OF_A_PLAIN_LIST[request.role] if decision is None else Decision(decision)


def _refuse_both_sides(seeds: pl.DataFrame, excluded: pl.DataFrame) -> None:
    """In plain lists that is a slip, and no disagreement between reviewers."""
    a, b = (
        _with_decisions(rows).filter(pl.col("decision").is_null()) for rows in (seeds, excluded)
    )
    if both := a.join(b, "id", "semi")["id"].unique(maintain_order=True).to_list():
        raise DataError(f"a seed cannot be excluded too. Choose a side for {listed(both)}.")


def _one_of_each_paper(ids: list[str], collection: Collection) -> dict[str, None]:
    """Return the first that can be scored of each set of likely copies, so none counts twice."""
    original, rows = collection.account.likely_copies, collection.corpus.rows_of(ids)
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


def _report_unread(pages: Iterable[Page], unscreened: set[str]) -> None:
    """Warn of an input with newer decisions than the labels, as when those are last round's."""
    for sheet, ids, decisions in pages:
        said = None if decisions else _decisions_if_clear(sheet)
        pairs = zip(ids, said.of_rows if said else (), strict=False)
        if count := sum(own.is_made and id_ in unscreened for id_, own in pairs):
            log.warning(
                f"{sheet.file.name} has {counted(count, 'decision')} that the labels lack. "
                "To use those, give it as --labels too."
            )


def _decisions_if_clear(sheet: Sheet) -> Decisions | None:
    try:
        return read_decisions(sheet, (), of_labels=True)
    except DataError:  # its columns may hold something else
        return None
