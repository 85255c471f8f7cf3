"""The arguments of `rank`: their publications, and the reviewer's cells and decisions on each."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Literal

import polars as pl

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout import Layout
from meshrel_cli.formats.publications import table_layout
from meshrel_cli.formats.screening.cells import LabelOptions
from meshrel_cli.formats.screening.columns import why_no_decisions
from meshrel_cli.formats.screening.decisions import Decisions, read_decisions
from meshrel_cli.formats.screening.sheets import Sheet, read_sheet
from meshrel_cli.inputs.arguments import Argument, Inputs, Opener
from meshrel_cli.inputs.given import Given
from meshrel_cli.inputs.pages import Page, ids_in, pages_of
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.messages import counted, log
from meshrel_cli.model.decisions import Decision

Role = Literal["inputs", "seeds", "exclude", "labels"]

OF_A_PLAIN_LIST = {"seeds": Decision.INCLUDED, "exclude": Decision.EXCLUDED}

_NOTHING_TO_RANK_BY = "give '--seeds' or '--labels', or an input that has decisions."


class Screened(Publications):
    """The publications of one argument of `rank`. Rows from a sheet of decisions have a `decision`.

    `sheets` is shared by the arguments, so that a file which is named twice is read once.
    """

    def __init__(
        self,
        inputs: Inputs | None,
        role: Role,
        options: LabelOptions,
        sheets: dict[InputFile, Sheet | None],
    ) -> None:
        super().__init__(inputs)
        self.role, self.options, self._sheets = role, options, sheets
        self.files: list[InputFile] = []
        self.pages: list[Page] = []
        self.without_cells: list[str] = []  # the ids of records that are in no table or RIS file
        self.copies_within_files = 0  # records that repeat another of the same file
        self.without_decisions: list[tuple[Sheet | None, DataError]] = []
        self._decisions: dict[InputFile, Decisions | None] = {}

    def arguments(self, opener: Opener) -> list[Argument]:
        arguments = opener.arguments(self.inputs, next(iter(self.options.columns), None))
        self.files = [argument for argument in arguments if isinstance(argument, InputFile)]
        for argument in arguments if self.role == "labels" else ():
            if not isinstance(argument, InputFile):
                raise DataError(
                    f"{argument}: no such file. --labels takes a file of decisions, "
                    "and --seeds and --exclude take ids."
                )
        return arguments

    def further_roles(
        self, layout: Layout, conventions: Conventions
    ) -> Mapping[str, Sequence[int]]:
        with suppress(DataError):  # which is raised again once the layout has been shown
            if (
                found := self._decisions_in(layout.table.file, conventions)
            ) and found.columns.names:
                return {"decision": list(map(layout.table.names.index, found.columns.names))}
        return {}

    def rows_in(self, file: InputFile, given: Given) -> pl.DataFrame:
        if file in given.files:
            ids = given.files[file]["id"]
            self.copies_within_files += len(ids) - ids.n_unique()
        layout = table_layout(file, given.conventions) if self.role == "inputs" else None
        if layout and layout.has_no_other_cells:
            # Its many rows hold nothing that the records lack, so they are not read again.
            return super().rows_in(file, given)
        sheet = self._sheet(file, given.conventions)
        if file in given.files and not (sheet and sheet.is_whole):
            self.without_cells += given.files[file]["id"].to_list()
        if sheet and (decisions := self._decisions_in(file, given.conventions)):
            rows = ids_in(sheet, given)
            self.pages.append(Page(sheet, rows["id"], decisions))
            return self._decided(rows, decisions, file)
        if self.role == "labels":
            cells = sheet.decision_cells(self.options.codes) if sheet else None
            self.without_decisions.append((sheet, file.error(why_no_decisions(cells))))
        rows = super().rows_in(file, given)
        self.pages += pages_of(sheet, rows, given)
        if sheet and self.role in OF_A_PLAIN_LIST:
            self._warn_of_a_plain_list(sheet)
        return rows.clear() if self.role == "labels" else rows

    def decisions_if_clear(self, sheet: Sheet) -> Decisions | None:
        """Return what a sheet would say if it were given as labels, unless that is an error."""
        with suppress(DataError):
            return read_decisions(sheet, self.options._replace(columns=()), of_labels=True)
        return None

    def _sheet(self, file: InputFile, conventions: Conventions) -> Sheet | None:
        if file not in self._sheets:
            self._sheets[file] = read_sheet(file, conventions)
        return self._sheets[file]

    def _decisions_in(self, file: InputFile, conventions: Conventions) -> Decisions | None:
        if self.role == "inputs":
            return None
        if file not in self._decisions:
            sheet, is_labels = self._sheet(file, conventions), self.role == "labels"
            self._decisions[file] = (
                read_decisions(sheet, self.options, is_labels) if sheet else None
            )
        return self._decisions[file]

    def _decided(self, rows: pl.DataFrame, decisions: Decisions, file: InputFile) -> pl.DataFrame:
        """Return the rows that count, with their `decision`, and tell the user what was read."""
        counts, names = Counter(decisions.of_rows), [d.value for d in decisions.of_rows]
        yes, no = counts[Decision.INCLUDED], counts[Decision.EXCLUDED]
        rest = counted(len(names) - yes - no, "row")
        rows = rows.with_columns(decision=pl.Series(names, dtype=pl.String))
        decisions.report(file.name)
        start = f"{file.name}: {decisions.source} gave"
        if self.role == "exclude":
            others = counted(len(names) - no, "other row")
            log.info(f"{start} {no:,} excluded, and --exclude leaves {others} alone.")
            return rows.filter(decision=Decision.EXCLUDED.value)
        relevant = counted(yes, "seed") if self.role == "seeds" else f"{yes:,} included"
        log.info(f"{start} {relevant} and {no:,} excluded, and left {rest} undecided.")
        # An open row of the labels may have remarks on an input, so it is identified too.
        return (
            rows
            if self.role == "labels"
            else rows.filter(pl.col("decision") != Decision.NONE.value)
        )

    def _warn_of_a_plain_list(self, sheet: Sheet) -> None:
        """Warn where every row counts although a column of decisions is blank or says otherwise."""
        found = self.decisions_if_clear(sheet)
        if found and OF_A_PLAIN_LIST[self.role] not in found.of_rows:
            meaning = "a seed" if self.role == "seeds" else "excluded"
            log.warning(
                f"{sheet.file.name}: every row counts as {meaning}, although none is marked so in "
                f"{found.source}. For a sheet of decisions, use --labels."
            )


class OwnLabels(Screened):
    """The labels of a ranking that was given neither labels nor seeds: those in its own inputs."""

    def __init__(self, inputs: Screened) -> None:
        super().__init__(None, "labels", inputs.options, inputs._sheets)
        self._of = inputs

    def arguments(self, opener: Opener) -> list[Argument]:
        self.files = list(dict.fromkeys(self._of.files))
        if not self.files:
            raise UsageError(_NOTHING_TO_RANK_BY)
        return [*self.files]

    def rows_in(self, file: InputFile, given: Given) -> pl.DataFrame:
        rows = super().rows_in(file, given)
        if len(self.without_decisions) == len(self.files):
            raise UsageError(f"{_NOTHING_TO_RANK_BY} {self.without_decisions[0][1]}")
        if file is self.files[-1]:  # the other inputs are just not screened yet
            self.without_decisions.clear()
        return rows


def requests_for(
    inputs: Inputs,
    seeds: Inputs | None,
    exclude: Inputs | None,
    labels: Inputs | None,
    options: LabelOptions,
) -> list[Screened]:
    """Return what `rank` asks the loader for: its inputs, seeds, exclusions and labels."""
    given: dict[Role, Inputs | None]
    given = {"inputs": inputs, "seeds": seeds, "exclude": exclude, "labels": labels}
    sheets: dict[InputFile, Sheet | None] = {}
    requests = [Screened(items, role, options, sheets) for role, items in given.items()]
    return requests if labels or seeds is not None else [*requests[:3], OwnLabels(requests[0])]
