"""What meshrel makes of one file: for each field, where it is read from and what it has."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout import Layout
from meshrel_cli.formats.layout.roles import FIELDS, filled
from meshrel_cli.formats.links import link_columns, link_table, read_links
from meshrel_cli.formats.publications import (
    RecordFormat,
    format_of,
    read_entries,
    read_ids,
    read_records,
    table_layout,
    tags,
)
from meshrel_cli.formats.screening.cells import LabelOptions
from meshrel_cli.formats.screening.columns import DecisionError
from meshrel_cli.formats.screening.decisions import read_decisions
from meshrel_cli.formats.screening.sheets import read_sheet
from meshrel_cli.inputs.layouts import require_chosen_columns
from meshrel_cli.messages import counted, listed, log, quietly
from meshrel_cli.model.decisions import Decision
from meshrel_cli.model.records import (
    ALSO,
    IS_PMID,
    IS_STANDARD_ID,
    SHOWN_ID,
    Record,
    entries_of,
    in_schema,
    with_ids_as_aliases,
)
from meshrel_cli.model.reference_keys import text_of
from meshrel_cli.model.reference_matching import Tally

# A table may have ids of one kind in its column for another.
_STAND_INS = {"id": ("database_id", "doi", "pmid"), "pmid": ("id",), "doi": ("id", "pmid")}
_AS_WRITTEN = text_of(pl.element()).fill_null(pl.element().str.replace_all(ALSO, " = "))


class Finding(NamedTuple):
    source: str | None = None  # the column or the tag
    filled: int = 0
    example: str | None = None


def inspect(
    files: Sequence[InputFile], conventions: Conventions, options: LabelOptions
) -> tuple[str, dict[str, Finding]]:
    """Return what a file, or those of an archive, are in words, and a finding for each field.

    Whatever makes other commands refuse a file is a warning, if anything could be read.
    """
    layouts = (table_layout(file, conventions) for file in files)
    require_chosen_columns(list(filter(None, layouts)), conventions.columns)
    contents, found = [], []
    for file in files:
        content, findings = _inspect_one(file, conventions, options)
        log.info(f"{file.name} is {content}.")
        contents.append(content)
        found.append(findings)
    totals = {field: _together([own[field] for own in found]) for field in FIELDS}
    return listed(contents, 3), totals


def _together(findings: Sequence[Finding]) -> Finding:
    sources, counts, examples = zip(*findings, strict=True)
    source = ", ".join(dict.fromkeys(filter(None, sources)))
    return Finding(source or None, sum(counts), next(filter(None, examples), None))


def _inspect_one(
    file: InputFile, conventions: Conventions, options: LabelOptions
) -> tuple[str, dict[str, Finding]]:
    findings = dict.fromkeys(FIELDS, Finding())
    if table := link_table(file, conventions):
        parts = [(part.height, part.row(0)) for part in read_links(table, conventions)]
        source = " + ".join(table.names[place] for [place] in link_columns(table).values())
        links = sum(height for height, _ in parts)
        findings["references"] = Finding(source, links, "{} cites {}".format(*parts[0][1]))
        return f"a table of {counted(links, 'citation link')}", findings

    kind, layout = format_of(file, conventions), table_layout(file, conventions)
    if layout and layout.is_a_list and not layout.has_records:
        layout = None
    decision, places = _decision(file, conventions, options)
    if layout:
        layout.announce({"decision": list(map(layout.table.names.index, places))} if places else {})
        if unread := [name for name in layout.unread if name not in places]:
            log.info(f"Not read: {listed(unread, 100)}. To read one, pass --column FIELD=NAME.")
    try:
        frame = (
            read_records(file, conventions).existing().frame if kind else _listed(file, conventions)
        )
    except DataError as error:
        frame = entries_of(_records_before_the_fault(file, kind, conventions))
        if frame.is_empty() and not layout:
            raise
        log.warning(f"Other commands refuse this file. {error}")
        if layout:
            return "a table that cannot be read as it is", findings | _as_written(layout) | decision

    values = {field: column.drop_nulls() for field, column in _values(frame, file).items()}
    examples = {field: column[0] for field, column in values.items() if len(column)}
    if layout:
        sources = {field: _columns_of(field, layout, field in examples) for field in values}
    else:
        sources = dict(
            tags.tags_in(file, kind, examples) if kind else dict.fromkeys(examples, "the list")
        )
    for field, column in values.items():
        findings[field] = Finding(sources.get(field), len(column), examples.get(field))
    what = "a table" if layout else tags.name_of(kind) if kind else "a list"
    if len(values["references"]):
        frame_as_read = frame
        with suppress(DataError), quietly():  # before copies are merged, as a job counts them
            frame_as_read = read_entries(file, conventions).frame
        log.info(f"{file.name}: {Tally.of([frame_as_read['references'].explode()])}")
    return f"{what} with {counted(frame.height, 'record' if kind else 'id')}", findings | decision


def _listed(file: InputFile, conventions: Conventions) -> pl.DataFrame:
    ids = pl.DataFrame({"id": read_ids(file, conventions)})
    return with_ids_as_aliases(in_schema(ids))


def _records_before_the_fault(
    file: InputFile, kind: RecordFormat | None, conventions: Conventions
) -> list[Record]:
    records: list[Record] = []
    with suppress(DataError), quietly():
        found = kind.read(file, conventions) if kind else ()
        records.extend(() if isinstance(found, pl.DataFrame) else found)
    return records


def _values(records: pl.DataFrame, file: InputFile) -> dict[str, pl.Series]:
    """Return each field of the records as text, which is null where a record lacks it."""
    id_ = pl.col("id")
    own_id = pl.when(~IS_STANDARD_ID & ~id_.str.starts_with(file.id_prefix)).then(SHOWN_ID)
    heading = pl.element().struct
    star = pl.when(heading["major"]).then(pl.lit("*"))
    name = pl.concat_str(
        star, pl.coalesce(heading["name"], heading["descriptor"]), ignore_nulls=True
    )
    texts = records.select(
        "doi",
        "title",
        "abstract",
        "year",
        "journal",
        pl.col("authors").list.join("; "),
        pl.col("references").list.eval(_AS_WRITTEN).list.join("; "),
        id=pl.coalesce("own_id", own_id),
        pmid=pl.when(IS_PMID).then(id_),
        headings=pl.col("headings").list.eval(name).list.join("; "),
    )
    return {column.name: column.cast(pl.String).replace("", None) for column in texts}


def _columns_of(field: str, layout: Layout, is_filled: bool) -> str | None:
    """Return the names of the columns that a field is read from."""
    fields = (field, *_STAND_INS.get(field, ())) if is_filled else (field,)
    places = next(filter(None, map(layout.sources.get, fields)), [])
    return " + ".join(layout.table.names[place] for place in places) or None


def _as_written(layout: Layout) -> dict[str, Finding]:
    """Return findings from the cells themselves, as far as the table's rows can be read."""
    rows: list[list[str]] = []
    with suppress(DataError), quietly():
        rows.extend(cells for _, cells in layout.table.rows())
    findings = {}
    for field in layout.sources.keys() & FIELDS:
        cells = filled(row[layout.sources[field][0]] for row in rows)
        findings[field] = Finding(
            _columns_of(field, layout, False), len(cells), next(iter(cells), None)
        )
    return findings


def _decision(
    file: InputFile, conventions: Conventions, options: LabelOptions
) -> tuple[dict[str, Finding], list[str]]:
    """Return the finding for `decision`, as `--labels` would read it, and its columns."""
    layout = table_layout(file, conventions)
    if layout and layout.has_no_other_cells:
        return {}, []
    try:
        with quietly():
            sheet = read_sheet(file, conventions)
    except DataError:  # reading the records reports that
        return {}, []
    if sheet is None:
        return {}, []
    try:
        found = read_decisions(sheet, options, of_labels=True)
    except DecisionError as error:
        log.warning(f"As labels, this file is refused. {error}")
        cells = [cell for name in error.columns for cell in sheet.columns[name] if cell]
        finding = Finding(" + ".join(error.columns), len(cells), next(iter(cells), None))
        return {"decision": finding}, error.columns
    if found is None:
        return {}, []
    found.report(file.name)
    rows = [row for row, said in enumerate(found.of_rows) if said is not Decision.NONE]
    names = found.columns.names
    cells = [sheet.columns[name][row] for row in rows[:1] for name in names]
    example = next((cell for cell in cells if cell), found.of_rows[rows[0]].value if rows else None)
    return {"decision": Finding(" + ".join(names) or "notes", len(rows), example)}, names
