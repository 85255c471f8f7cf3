"""The reviewer's own columns, which follow those of a ranking from one round to the next."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from meshrel_cli.formats.columns import AUTHOR_COLUMNS, CITATION_COLUMNS
from meshrel_cli.formats.ids import MISSING, Conventions, as_doi, as_pmid, standard_id
from meshrel_cli.formats.markup import without_markup
from meshrel_cli.formats.publications.tables.heading_cells import heading_columns
from meshrel_cli.formats.publications.tables.row_details import NO_ABSTRACT
from meshrel_cli.formats.sheets import BESIDE, TAG_PREFIX, columns_about_a_heading
from meshrel_cli.formats.table import column_key, value_key
from meshrel_cli.inputs.labels import Page
from meshrel_cli.model.identity import letters

Columns = dict[str, list[str]]

DISPUTED = "conflicting decisions"

_RESULTS = "rank", "score", "nearest_seed", "reasons"
_OUR_NOTE = re.compile(
    rf"(?:^|; )(?:not found|{DISPUTED}|likely a copy of [^;]*|no (?:usable heading(?: or word)?"
    r"|(?:word in a )?title or abstract|known (?:reference|citing work)"
    r"|(?:non-zero )?(?:vector|score) in [^;]*))"
    r"(?=$|; )"
)
# How a cell is spelled once it is read into each of the ranking's columns.
_AS_READ: dict[str, Callable[[str], str | None]] = {
    "id": standard_id,
    "pmid": as_pmid,
    "doi": as_doi,
    "year": value_key,
}
_NUMBERS = (
    (r"^(0|-?[1-9][0-9]{0,14})$", pl.Int64),
    (r"^-?(0|[1-9][0-9]{0,5})\.(0|[0-9]{0,3}[1-9])$", pl.Float64),
)
_BLANKS = {*MISSING, NO_ABSTRACT}
_TEXTS = "title", "abstract", "journal"
# Copies spell these differently, and two spellings in one cell could not be read again.
_FROM_THE_FIRST_COPY = {*AUTHOR_COLUMNS, *(n for own in CITATION_COLUMNS.values() for n in own)}


def own_columns(ours: pl.DataFrame, pages: Sequence[Page]) -> Columns:
    """Return the pages' columns, with a cell for each of our rows, less what ours already say.

    The rows of one publication share each cell. Only an input's decision gives way, to a label.
    """
    places = {id_: place for place, id_ in enumerate(ours["id"])}
    values: dict[str, dict[int, list[str]]] = {}
    spellings: dict[str, str] = {}  # by which files that differ in letter case share a column
    rows = ours.select(*_AS_READ, *_TEXTS).to_dicts()
    read = {name.casefold() for p in pages if p.decisions for name in p.decisions.columns}
    judged = {id_ for page in pages if page.decisions for id_ in page.decided_ids}
    for page in pages:
        ids = page.ids.to_list()
        own_rows = [rows[places[id_]] if id_ in places else None for id_ in ids]
        columns = dict(_beside_ours(page, own_rows, ours.columns))
        for name, cells in columns.items():
            known = spellings.setdefault(name.casefold(), name)
            column = values.setdefault(name if known in columns else known, defaultdict(list))
            outdated = judged if not page.decisions and name.casefold() in read else ()
            for id_, cell in zip(ids, cells, strict=True):
                if cell and id_ in places and id_ not in outdated:
                    column[places[id_]].append(cell)
    return {
        name: [_joined(name, column.get(place, [])) for place in range(ours.height)]
        for name, column in values.items()
    }


def _beside_ours(
    page: Page, rows: Sequence[Mapping[str, Any] | None], ours: Sequence[str]
) -> Iterator[tuple[str, list[str]]]:
    """Yield the page's columns. One with the name of ours is marked, or dropped if it is ours."""
    table, by_key = page.sheet.table, {column_key(name): name for name in ours}
    is_a_ranking = bool(table and table.is_a_ranking)
    headings = columns_about_a_heading(table) if table else set()
    has_a_row_a_heading = bool(headings) and 2 * page.ids.n_unique() <= len(page.ids)
    marked: Columns = {}
    for name, cells in page.sheet.columns.items():
        key = column_key(name)
        if has_a_row_a_heading and key in headings:
            continue
        if name.startswith(TAG_PREFIX) and not table and _repeats_ours(cells, rows):
            continue
        if key not in by_key:
            yield name, cells
            continue
        if is_a_ranking and name in _RESULTS:
            continue
        if is_a_ranking and name == "note":
            rest = [_OUR_NOTE.sub("", cell).removeprefix("; ") for cell in cells]
        elif key in (*_AS_READ, *_TEXTS):
            rest = _differing(by_key[key], cells, rows)
        else:
            yield f"{name} (own)", cells
            continue
        if any(rest):
            is_whole = not is_a_ranking and key in _AS_READ
            marked[f"{name} (own)"] = cells if is_whole else rest
    for name, cells in marked.items():
        yield name, _beside(page.sheet.columns.get(name, [""] * len(cells)), cells)


def _differing(name: str, cells: list[str], rows: Sequence[Mapping[str, Any] | None]) -> list[str]:
    """Return the cells that say something other than our column, and blanks for the rest."""
    ours = [str(row[name]) if row and row[name] is not None else "" for row in rows]
    places = [
        place
        for place, cell in enumerate(cells)
        if rows[place] and cell != ours[place] and cell.lower() not in _BLANKS
    ]
    pairs = pl.DataFrame(
        [(place, ours[place], cells[place]) for place in places],
        {"place": pl.Int64, "ours": pl.String, "cell": pl.String},
        orient="row",
    )
    if name in _TEXTS:  # which readers tidy, and copies spell in other ways
        pairs = pairs.with_columns(without_markup(pairs["cell"]))
        pairs = pairs.with_columns(letters(pl.col("ours", "cell")))
    else:
        as_read = pl.Series(map(_AS_READ[name], pairs["cell"]), dtype=pl.String)
        pairs = pairs.with_columns(cell=as_read)
    kept = set(pairs.filter(pl.col("ours").ne_missing(pl.col("cell")))["place"])
    return [cell if place in kept else "" for place, cell in enumerate(cells)]


def _repeats_ours(cells: list[str], rows: Sequence[Mapping[str, Any] | None]) -> bool:
    """Return whether a field of RIS is just where the file keeps an id, a year or a journal."""
    return all(
        not cell or cell in (str(row[name]) for name in ("id", "pmid", "year", "journal"))
        for cell, row in zip(cells, rows, strict=True)
        if row
    )


def _beside(first: list[str], second: list[str]) -> list[str]:
    return [_joined("", [*filter(None, pair)]) for pair in zip(first, second, strict=True)]


def _joined(name: str, cells: list[str]) -> str:
    if len(cells) <= 1 or len(set(cells)) == 1:
        return cells[0] if cells else ""
    key = column_key(name)
    if key in _FROM_THE_FIRST_COPY:
        return cells[0]
    divider = "; " if heading_columns([key], Conventions()) else BESIDE
    return divider.join(dict.fromkeys(part for cell in cells for part in cell.split(divider)))


def typed(columns: Columns) -> list[pl.Series]:
    """Return the columns as text, or as numbers where that changes the spelling of no cell."""
    series = []
    for name, cells in columns.items():
        column = pl.Series(name, [cell or None for cell in cells], pl.String)
        kinds = (kind for pattern, kind in _NUMBERS if column.str.contains(pattern).all())
        series.append(column.cast(next(kinds, pl.String)) if any(cells) else column)
    return series
