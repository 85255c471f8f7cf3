"""What `diversity`, `pivots` and `score` with `by` share: from a table to groups."""

from typing import cast

import numpy as np
import polars as pl

from meshrel_cli.analysis.groups.portfolio import Portfolio
from meshrel_cli.analysis.groups.relatedness import GroupPlan
from meshrel_cli.api.workspace import Input, Inputs, Workspace, each, is_file
from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.input_file import InputFile, PathLike
from meshrel_cli.formats.memberships import (
    describes_records,
    read_memberships,
    table_with,
    why_no_table,
)
from meshrel_cli.formats.publications import holds_records
from meshrel_cli.formats.publications.tables.row_details import YEAR_COLUMNS
from meshrel_cli.formats.table import column_key
from meshrel_cli.measures.measure import Variant
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.report.groups.results import GroupScores
from meshrel_cli.report.result import Origin
from meshrel_cli.scoring.job import Job

_OF_A_RECORD = "journal", "year"  # which need no column


def portfolio_of(
    workspace: Workspace,
    table: Inputs | None,
    by: str,
    split: str | None,
    frequencies: PathLike | None,
    variants: list[Variant],
) -> tuple[Portfolio, Origin]:
    """The members have their `title` too, and a `note` if they have no score."""
    if not isinstance(by, str) or not column_key(by) or split == "":
        raise UsageError("by must name a column, and split cannot be empty.")
    sheets = [_sheet(workspace, item, by, split) for item in each(table)]
    if not sheets:
        raise UsageError("name a table of publications and their groups.")
    rows = pl.concat(sheets)
    selection, context = workspace.select(rows["id"].to_list(), frequencies)
    parts = selection.corpus.publications.with_row_index("row"), selection.unscored_with_notes()
    known = pl.concat(parts, how="diagonal").cast({"row": pl.Int64})
    rows = rows.with_columns(id=pl.Series(selection.current_ids(rows["id"].to_list())))
    rows = rows.join(known, "id", "left", suffix="_of_record", maintain_order="left")
    rows = rows.with_columns(any_year=pl.coalesce("year", "year_of_record"))
    if rows["from_record"].any():
        own = pl.col("journal" if column_key(by) == "journal" else "any_year").cast(pl.String)
        rows = rows.with_columns(group=pl.when("from_record").then(own).otherwise("group"))
    members = _once_each(rows).select("group", "id", "row", "title", "note", year="any_year")

    if blank := members.filter(pl.col("group").is_null())["id"].to_list():
        problem = f"{counted(len(blank), 'publication')} with a blank {by}: {', '.join(blank)}"
        log.warning(problem)
        if workspace.strict:
            raise DataError(f"strict mode allows no blank group. {problem[:200]}")
    portfolio = Portfolio(Job(selection.corpus, context, variants), members)
    if not portfolio.rows:
        raise DataError(f"no publication has both a {by} and {workspace.needs}.")
    return portfolio, workspace.origin(selection, variants)


def report_sampling(rows: pl.DataFrame) -> None:
    if (
        groups := rows.filter(pl.col("sampling_error") > 0)["group"]
        .unique(maintain_order=True)
        .to_list()
    ):
        log.warning(
            f"In {counted(len(groups), 'large group')}, a random sample of the "
            f"publications stands for the rest: {listed(groups, 5)}. The column sampling_error "
            "has the standard error."
        )


def score_groups(
    workspace: Workspace,
    table: Inputs | None,
    by: str,
    split: str | None,
    frequencies: PathLike | None,
    variants: list[Variant],
    top: int | None,
    min_score: float | None,
    scheduler: str | None,
) -> GroupScores:
    portfolio, origin = portfolio_of(workspace, table, by, split, frequencies, variants)
    named = portfolio.members["group"].drop_nulls().unique(maintain_order=True)
    if lost := named.filter(~named.is_in(portfolio.groups["group"].implode())).to_list():
        log.warning(f"{counted(len(lost), 'group')} with nothing to score: {', '.join(lost)}")
    if len(groups := np.arange(len(portfolio.rows))) < 2:
        raise DataError(f"there is no pair to score: that takes two groups with {workspace.needs}.")
    plan = GroupPlan(
        portfolio.job, "within", groups, groups, top, min_score, scheduler, portfolio=portfolio
    )
    if plan.sample_size:
        log.warning(
            f"Groups are compared through a random sample of up to {plan.sample_size:,} of their "
            "publications. The column sampling_error has the standard error. The cosines and "
            "mts need no sampling."
        )
    return GroupScores(plan, origin)


def _sheet(workspace: Workspace, item: Input, by: str, split: str | None) -> pl.DataFrame:
    """`group`, `id` and `year`, and whether the group is still to be taken `from_record`."""
    if isinstance(item, pl.DataFrame) and isinstance(item.schema.get(by), pl.List):
        item = item.with_columns(pl.when(pl.col(by).list.len() > 0).then(by)).explode(by)
    has_own = column_key(by) in _OF_A_RECORD
    source = workspace.file(item) if not has_own or is_file(item) else item
    names = [by, *YEAR_COLUMNS * has_own] if isinstance(source, InputFile) else []
    for name in names:  # without the groups' column, a table may still have years
        if table := table_with(cast(InputFile, source), name):
            conventions = workspace.lookup.conventions
            if holds_records(table.file, conventions) and describes_records(table, by, conventions):
                workspace.lookup.add([table.file])
            rows = read_memberships(
                table, name, split if name == by else None, workspace.lookup.conventions
            )
            return rows.with_columns(from_record=name != by)
    if not has_own:
        assert isinstance(source, InputFile)
        raise source.error(why_no_table(source, by))
    [ids] = workspace.ids_in(source)
    blanks = {"group": pl.lit(None, pl.String), "year": pl.lit(None, pl.Int16)}
    rows = pl.DataFrame({"id": ids}).with_columns(**blanks, from_record=True)
    return rows.select("group", "id", "year", "from_record")


def _once_each(rows: pl.DataFrame) -> pl.DataFrame:
    year, keys = pl.col("year"), ["group", "id"]
    if not rows.select(pl.struct(keys).is_duplicated().any()).item():
        return rows
    in_doubt = rows.drop_nulls(["group", "year"]).filter(year.n_unique().over(keys) > 1)
    for group, id_ in in_doubt.select(keys).head(1).rows():
        raise DataError(f"{id_} is in the group {group} with two different years. Keep one.")
    distinct = rows.with_columns(year.max().over(keys)).unique(
        keys, keep="first", maintain_order=True
    )
    log.info(f"{counted(rows.height - distinct.height, 'repeated row')} counted once.")
    return distinct
