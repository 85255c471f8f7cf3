"""What `diversity`, `pivots` and `score` with `by` return."""

from typing import Any

import numpy as np
import polars as pl

from meshrel_cli.analysis.groups.relatedness import GroupPlan
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.account import Account
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.report.result import TableResult, Writer, tsv_writer
from meshrel_cli.report.scores import Scores
from meshrel_cli.report.text_table import TextTable, decimal

_BLANK = "(blank)"
_GROUPS_PLOTTED = 40


class _OfGroups(TableResult):
    def __init__(self, measure: str, rows: pl.DataFrame, account: Account) -> None:
        super().__init__(account)
        self.measure = measure
        self._rows = rows
        sampled = rows.filter(pl.col("sampling_error") > 0)["group"].unique(maintain_order=True)
        if groups := sampled.to_list():
            log.warning(
                f"In {counted(len(groups), 'large group')}, a random sample of the publications "
                f"stands for the rest: {listed(groups, 5)}. The column sampling_error has the "
                "standard error."
            )

    def to_frame(self) -> pl.DataFrame:
        return self._rows

    def _notes(self) -> list[str]:
        worst = self._rows.select(pl.col("sampling_error").max()).item()
        return (
            [f"Large groups are sampled, with a standard error of up to {worst:.2g}."]
            if worst
            else []
        )


class Diversity(_OfGroups):
    """A row for each group."""

    def to_text(self) -> str:
        def with_interval(row: dict[str, Any], name: str, places: int) -> str:
            low, high = (decimal(row[f"{name}_{end}"], places) for end in ("low", "high"))
            return decimal(row[name], places) + f" ({low} to {high})" * (low != "n/a")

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
        notes = ["In brackets are 95% bootstrap intervals.", *self._notes()]
        return TextTable(f"Diversity by {self.measure}", header, rows, notes).to_text()

    def save(self, folder: PathLike) -> None:
        """Write the table and a plot."""
        plots = _plots("diversity", self._rows, self.measure)
        self._save(folder, {"diversity.tsv": tsv_writer(self._rows), **plots})


class Pivots(_OfGroups):
    """A row for each publication of each group."""

    def to_text(self) -> str:
        shown = self._rows.select(
            pl.col("group").fill_null(_BLANK),
            pl.col("id", "year", "earlier").cast(pl.String).fill_null(""),
            "pivot",
            pl.coalesce("note", "title", pl.lit("")),
        )
        rows = [[*cells, decimal(pivot), text] for *cells, pivot, text in shown.iter_rows()]
        header = ["Group", "Id", "Year", "Earlier", "Pivot", "Title, or why there is no pivot"]
        caption = f"Pivots by {self.measure}"
        return TextTable(caption, header, rows, self._notes(), (0, 1, 5)).to_text()

    def save(self, folder: PathLike) -> None:
        """Write the table and a plot."""
        plots = _plots("pivots", self._rows, self.measure)
        self._save(folder, {"pivots.tsv": tsv_writer(self._rows), **plots})


class GroupScores(Scores):
    """Its ids are the names of groups."""

    _plan: GroupPlan

    def save(self, folder: PathLike) -> None:
        """Write the table, and a plot of the largest groups."""
        nodes = self._plan.nodes
        largest = np.argsort(-nodes["publications"].to_numpy(), kind="stable")[:_GROUPS_PLOTTED]
        shown = self._plan.square_of(largest)
        values = np.concatenate([batch.scores[0] for batch in shown.batches().items])
        square = values.reshape(len(largest), -1), shown.nodes["id"].to_list(), nodes.height
        tsv = self._formats()["tsv"]
        self._save(
            folder,
            {
                "relatedness.tsv": lambda file: tsv.write(self._pairs(show_progress=True), file),
                **_plots("relatedness", *square, self.measures[0]),
            },
        )


def _plots(name: str, *content: Any) -> dict[str, Writer]:
    from meshrel_cli.report.drawing import report_style, saved
    from meshrel_cli.report.groups import plots

    with report_style():
        figure = getattr(plots, name)(*content)
        png, svg = saved(figure, "png"), saved(figure, "svg")
    return {f"{name}.png": lambda f: f.write(png), f"{name}.svg": lambda f: f.write(svg)}
