"""What `diversity`, `pivots` and `score` with `by` return."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from meshrel_cli.analysis.groups.portfolio import LINKAGES
from meshrel_cli.analysis.groups.relatedness import COUNTS, GroupPlan
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.formats.table import column_key
from meshrel_cli.inputs.account import Account
from meshrel_cli.inputs.groups import Members
from meshrel_cli.inputs.pages import Page
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.report.own_columns import own_columns, typed
from meshrel_cli.report.result import Writer, tsv_writer
from meshrel_cli.report.scores import Scores
from meshrel_cli.report.text_table import TextTable, decimal
from meshrel_cli.report.with_own_columns import WithOwnColumns, beside
from meshrel_cli.scoring.job import Batch

_BLANK = "(blank)"
_GROUPS_PLOTTED = 40


class _GroupTable(WithOwnColumns):
    def __init__(
        self,
        measure: str,
        rows: pl.DataFrame,
        parts: pl.DataFrame,
        pages: Sequence[Page],
        account: Account,
    ) -> None:
        """Each row has its group's `parts`, and the cells of the `pages` that name its place."""
        self.measure, self._rows = measure, rows
        ours, own = rows, []
        for part in _typed(parts):
            # Our column of the same name and sense serves for a part.
            if (key := column_key(part.name)) == "group":
                ours = ours.with_columns(group=parts[part.name])
            elif not (key == "year" and key in ours):
                own.append(part)
        places = pl.int_range(rows.height, eager=True).cast(pl.String)
        own += typed(own_columns(beside(ours, own), pages, places))
        super().__init__(ours, own, account)
        sampled = rows.filter(pl.col("sampling_error") > 0)["group"].unique(maintain_order=True)
        if groups := sampled.to_list():
            log.warning(
                f"In {counted(len(groups), 'large group')}, a random sample of the publications "
                f"stands for the rest: {listed(groups, 5)}. The column sampling_error has the "
                "standard error."
            )

    def _sampling_notes(self) -> list[str]:
        worst = self._rows.select(pl.col("sampling_error").max()).item()
        return (
            [f"Large groups are sampled, with a standard error of up to {worst:.2g}."]
            if worst
            else []
        )


class Diversity(_GroupTable):
    """The diversity of each group, as `diversity` returns it.

    Attributes:
        measure: The full name of the measure.
    """

    def __init__(
        self, measure: str, rows: pl.DataFrame, members: Members, account: Account
    ) -> None:
        super().__init__(measure, rows, _parts_of(rows["group"], members), [], account)

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each group.

        The columns are `group`, `publications`, `mean_relatedness`, `rao_stirling`,
        `true_diversity`, how many were `scored` and their share as `coverage`, the 95% interval of
        each figure (ending in `_low` and `_high`), and `sampling_error`. With several columns
        of groups, each of those follows.
        """
        return super().to_frame()

    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        def with_interval(row: dict[str, Any], name: str, places: int) -> str:
            low, high = (decimal(row[f"{name}_{end}"], places) for end in ("low", "high"))
            value = decimal(row[name], places)
            return value if low == "n/a" else f"{value} ({low} to {high})"

        rows = [
            [
                row["group"] or _BLANK,
                f"{row['scored']:,} of {row['publications']:,}",
                decimal(row["mean_relatedness"]),
                with_interval(row, "rao_stirling", 3),
                with_interval(row, "true_diversity", 2),
            ]
            for row in self._rows.iter_rows(named=True)
        ]
        header = ["Group", "Scored", "Relatedness", "Rao-Stirling", "True diversity"]
        notes = ["In brackets are 95% bootstrap intervals.", *self._sampling_notes()]
        yield TextTable(f"Diversity by {self.measure}", header, rows, notes)

    def save(self, folder: PathLike) -> None:
        """Write `diversity.tsv`, and a plot as `diversity.png` and `diversity.svg`.

        Args:
            folder: Where to write the files. It is made if need be.
        """
        plots = _plot_files("diversity", self._rows, self.measure)
        self._save(folder, {"diversity.tsv": tsv_writer(self._as_spelled), **plots})


class Pivots(_GroupTable):
    """How far each publication departs from its group's earlier work, as `pivots` returns it.

    Attributes:
        measure: The full name of the measure.
        linkage: "centroid" or "average".
    """

    def __init__(
        self, measure: str, linkage: str, rows: pl.DataFrame, members: Members, account: Account
    ) -> None:
        super().__init__(measure, rows, members.parts, members.pages, account)
        self.linkage = linkage

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each publication of each group.

        The columns are `group`, `id`, `year`, the number of `earlier` publications compared,
        `pivot`, `sampling_error`, a `note` that says why a pivot is missing, and `title`. With
        several columns of groups, each of those follows, and then the tables' own columns.
        """
        return super().to_frame()

    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        shown = self._rows.select(
            pl.col("group").fill_null(_BLANK),
            pl.col("id", "year", "earlier").cast(pl.String).fill_null(""),
            "pivot",
            pl.coalesce("note", "title", pl.lit("")),
        )
        rows = [[*cells, decimal(pivot), text] for *cells, pivot, text in shown.iter_rows()]
        header = ["Group", "Id", "Year", "Earlier", "Pivot", "Title, or why there is no pivot"]
        caption = f"Pivots by {_method(self.measure, self.linkage)}"
        yield TextTable(caption, header, rows, self._sampling_notes(), (0, 1, 5))

    def save(self, folder: PathLike) -> None:
        """Write `pivots.tsv`, and a plot as `pivots.png` and `pivots.svg`.

        Args:
            folder: Where to write the files. It is made if need be.
        """
        plots = _plot_files("pivots", self._rows, _method(self.measure, self.linkage))
        self._save(folder, {"pivots.tsv": tsv_writer(self._as_spelled), **plots})


class GroupScores(Scores):
    """The relatedness of groups, as `score` returns it with `by`. Its ids are the groups' names.

    Attributes:
        measures: The full name of each measure.
        linkage: "centroid" or "average".
        recall: Always None, since groups are never searched approximately.
    """

    _plan: GroupPlan
    _counts = COUNTS

    def __init__(self, plan: GroupPlan, members: Members, account: Account) -> None:
        super().__init__(plan, account)
        self.linkage = LINKAGES[plan.is_average]
        self._parts = _typed(_parts_of(plan.nodes["id"], members))

    def _frame(self, batch: Batch, names: pl.Series) -> pl.DataFrame:
        rows = super()._frame(batch, names).fill_nan(None)
        rows = rows.with_columns(**self._plan.counts(batch.a, batch.b))
        for side, places in ("a", batch.a), ("b", batch.b):
            rows = beside(rows, (p.gather(places).alias(f"{p.name}_{side}") for p in self._parts))
        return rows

    def save(self, folder: PathLike) -> None:
        """Write `relatedness.tsv`, and a plot of the largest groups as PNG and SVG beside it.

        Args:
            folder: Where to write the files. It is made if need be.
        """
        nodes = self._plan.nodes
        largest = np.argsort(-nodes["publications"].to_numpy(), kind="stable")[:_GROUPS_PLOTTED]
        shown = self._plan.square_of(largest)
        values = shown.first_scores()
        square = values.reshape(len(largest), -1), shown.nodes["id"].to_list(), nodes.height
        tsv = self._formats()["tsv"]
        self._save(
            folder,
            {
                "relatedness.tsv": lambda file: tsv.write(self._pairs(show_progress=True), file),
                **_plot_files("relatedness", *square, _method(self.measures[0], self.linkage)),
            },
        )


def _method(measure: str, linkage: str) -> str:
    return f"{measure}, with average linkage" if linkage == "average" else measure


def _parts_of(groups: pl.Series, members: Members) -> pl.DataFrame:
    """Return each group's value in each column of groups, if there are several of those."""
    named = members.rows["group"].to_frame().with_row_index("place").unique("group")
    places = groups.to_frame("group").join(named, "group", "left", maintain_order="left")["place"]
    return pl.DataFrame([part.gather(places) for part in members.parts])


def _typed(parts: pl.DataFrame) -> list[pl.Series]:
    return typed({part.name: part.fill_null("").to_list() for part in parts})


def _plot_files(name: str, *content: Any) -> dict[str, Writer]:
    """Draw the plot of this name in `plots`, and return the writers of its PNG and its SVG."""
    from meshrel_cli.report.drawing import figure_files
    from meshrel_cli.report.groups import plots

    return figure_files(name, lambda: getattr(plots, name)(*content))
