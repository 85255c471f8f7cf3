"""Users' own columns, which follow those of a ranking, a map or a table of pivots."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from meshrel_cli.formats.decision_words import BESIDE
from meshrel_cli.formats.ids import MISSING, as_doi, as_pmid, standard_id
from meshrel_cli.formats.layout.roles import CITATION_NAMES, NAMES
from meshrel_cli.formats.markup import without_markup
from meshrel_cli.formats.publications.tables.row_details import NO_ABSTRACT
from meshrel_cli.formats.screening.recording import Columns
from meshrel_cli.formats.screening.ris_cells import TAG_PREFIX
from meshrel_cli.formats.table import column_key, value_key
from meshrel_cli.inputs.pages import Page
from meshrel_cli.model.identity import letters

# A written ranking repeats its notes in this column, so that the next round can tell them from
# whatever the reviewer has typed beside them.
OUR_NOTES = "meshrel_note"

_RESULTS = "rank", "score", "nearest_seed", "reasons"
# Files from before that column have these notes. The patterns are a format, and never change.
_UNMARKED_NOTE = re.compile(r"(?:^|; )(?:conflicting decisions|likely a copy of [^;]*)(?=$|; )")
_UNMARKED_REASON = re.compile(
    r"^(?:not found|no (?:usable heading(?: or word)?|(?:word in a )?title or abstract"
    r"|known (?:reference|citing work)|(?:non-zero )?(?:vector|score) in [^;]*))(?=$|; )"
)
# How a cell is spelled once it is read into each of the ranking's columns.
_AS_READ: dict[str, Callable[[str], str | None]] = {
    "id": standard_id,
    "pmid": as_pmid,
    "doi": as_doi,
    "year": value_key,
}
_SCORE = re.compile(r"(?i)[-+−]?(inf|[\d.,]+(e[-+]?\d+)?%?)")  # also as a spreadsheet saves it
_NUMBERS = (
    (r"^(0|-?[1-9][0-9]{0,14})$", pl.Int64),
    (r"^-?(0|[1-9][0-9]{0,5})\.(0|[0-9]{0,3}[1-9])$", pl.Float64),
)
_BLANKS = {*MISSING, NO_ABSTRACT}
_TEXTS = "title", "abstract", "journal"
# Copies spell these differently, and two spellings in one cell could not be read again.
CITATION_COLUMNS = {*NAMES["authors"], *(n for own in CITATION_NAMES.values() for n in own)}


def own_columns(
    ours: pl.DataFrame,
    pages: Sequence[Page],
    ids: pl.Series | None = None,
    from_the_first_copy: Collection[str] = (),
) -> Columns:
    """Return the pages' columns, with a cell for each of our rows, less what ours already say.

    The rows of one publication share each cell. An input's decision gives way to a label in the
    same column, and is then kept in a column such as `included (replaced)`. Our rows have the
    `ids` by which the pages name them, or else their `id`.
    """
    places = {id_: place for place, id_ in enumerate(ours["id"] if ids is None else ids)}
    values: dict[str, dict[int, list[str]]] = {}
    spellings: dict[str, str] = {}  # by which files that differ in letter case share a column
    rows = ours.drop(*_RESULTS, "note", strict=False).to_dicts() if pages else []
    labels = {key: cell for page in pages for key, cell in page.labels()}
    for page in pages:
        named = page.ids.to_list()
        own_rows = [rows[places[id_]] if id_ in places else None for id_ in named]
        columns = dict(_beside_ours(page, own_rows, ours.columns))
        for name, cells in columns.items():
            known = spellings.setdefault(name.casefold(), name)
            name = name if known in columns else known
            values.setdefault(name, defaultdict(list))
            for id_, cell in zip(named, cells, strict=True):
                label = None if page.decisions else labels.get((name.casefold(), id_))
                if cell and id_ in places and cell != label:
                    target = name if label is None else f"{name} (replaced)"
                    values.setdefault(target, defaultdict(list))[places[id_]].append(cell)
    ends = {name: 1 if column_key(name) in from_the_first_copy else None for name in values}
    return {
        name: [_joined(name, column.get(place, [])[: ends[name]]) for place in range(ours.height)]
        for name, column in values.items()
    }


def _beside_ours(
    page: Page, rows: Sequence[Mapping[str, Any] | None], ours: Sequence[str]
) -> Iterator[tuple[str, list[str]]]:
    """Yield the page's columns. One with the name of ours is marked, or dropped if it is ours."""
    layout, by_key = page.sheet.layout, {column_key(name): name for name in ours}
    is_a_ranking = bool(layout and layout.is_ours)
    of_headings = (
        {layout.table.names[p] for p in layout.heading_places} if layout and layout.is_long else ()
    )
    marked: Columns = {}
    for name, cells in page.sheet.columns.items():
        key = column_key(name)
        if name in of_headings or (is_a_ranking and name == OUR_NOTES):
            continue
        if name.startswith(TAG_PREFIX) and not layout and _repeats_ours(cells, rows):
            continue
        if key not in by_key:
            yield name, cells
            continue
        if is_a_ranking and name == "note":
            rest = _typed_into_note(page.sheet.columns)
        elif is_a_ranking and name in _RESULTS:
            rest = _typed_into_result(name, page.sheet.columns)
        elif key in (*_AS_READ, *_TEXTS):
            rest = _differing(by_key[key], cells, rows)
        elif _says_the_same(by_key[key], cells, rows):
            continue
        elif f"{name} (own)" in page.sheet.columns:
            rest = cells
        else:
            yield f"{name} (own)", cells
            continue
        if any(rest):
            is_whole = not is_a_ranking and key in _AS_READ
            marked[f"{name} (own)"] = cells if is_whole else rest
    for name, cells in marked.items():
        yield name, _beside(page.sheet.columns.get(name, [""] * len(cells)), cells)


def _typed_into_note(columns: Columns) -> list[str]:
    """Return the cells of an earlier ranking's `note`, less what meshrel wrote there."""
    notes = columns["note"]
    if OUR_NOTES in columns:
        pairs = zip(notes, columns[OUR_NOTES], strict=True)
        rest = [note.replace(ours, "", 1).replace("; ; ", "; ") for note, ours in pairs]
    else:
        pairs = zip(notes, columns.get("score", [""] * len(notes)), strict=True)
        rest = [note if score else _UNMARKED_REASON.sub("", note) for note, score in pairs]
        rest = [_UNMARKED_NOTE.sub("", note) for note in rest]
    return [note if own == note else own.strip("; ") for note, own in zip(notes, rest, strict=True)]


def _typed_into_result(name: str, columns: Columns) -> list[str]:
    """Return the cells of one of an earlier ranking's results that meshrel cannot have written.

    Those are words in place of a number, and any reason or seed in a row without a score.
    """
    cells = columns[name]
    scores = cells if name in ("rank", "score") else columns.get("score", ["0"] * len(cells))
    pairs = zip(cells, scores, strict=True)
    return ["" if _SCORE.fullmatch(score) or cell in _BLANKS else cell for cell, score in pairs]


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


def _says_the_same(name: str, cells: list[str], rows: Sequence[Mapping[str, Any] | None]) -> bool:
    """Return whether a column has just our cells, as a table's column of groups does."""
    pairs = zip(cells, rows, strict=True)
    return any(cells) and all(cell == str(row.get(name) or "") for cell, row in pairs if row)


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
    divider = "; " if column_key(name) in NAMES["headings"] else BESIDE
    return divider.join(dict.fromkeys(part for cell in cells for part in cell.split(divider)))


def typed(columns: Columns) -> list[pl.Series]:
    """Return the columns as text, or as numbers where that changes the spelling of no cell."""
    series = []
    for name, cells in columns.items():
        # Named last, since Polars takes a name such as ^a$ for a pattern.
        column = pl.Series([cell or None for cell in cells], dtype=pl.String)
        kinds = (kind for pattern, kind in _NUMBERS if column.str.contains(pattern).all())
        series.append((column.cast(next(kinds, pl.String)) if any(cells) else column).alias(name))
    return series
