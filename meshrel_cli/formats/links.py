"""A table of citation links, with the columns `citing` and `cited`. It may be of any length."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import polars as pl

from meshrel_cli.formats.ids import MISSING, Conventions, as_doi
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout.roles import ID_NAMES
from meshrel_cli.formats.limits import LINE_LENGTH
from meshrel_cli.formats.publications import holds_records
from meshrel_cli.formats.table import Table, find_table
from meshrel_cli.messages import listed, log, quoted
from meshrel_cli.model.links import LINKS
from meshrel_cli.model.records import ALSO
from meshrel_cli.model.works import KINDS

_CITING, _CITED = (
    [side + kind for side in sides for kind in ("", "id", "pmid", "doi")]
    for sides in (["citing"], ["cited", "referenced"])
)
_CHARACTERS_AT_ONCE = 4_000_000
_ROWS_AT_ONCE = 200_000
_HIGHEST_PMID = 999_999_999
_NUMBER_OR_OPENALEX = r"^(?:[1-9][0-9]{0,8}|W[0-9]+)$"
_PLAIN_DOI = r"^10\.[0-9]{4,9}/[!-$&-~]*[a-z0-9]$"
_PUBLIC = "|".join(filter(None, KINDS.values()))


def link_table(file: InputFile, conventions: Conventions) -> Table | None:
    """Return the table if the file is one of links. One with only half the columns is an error."""
    if not re.search("(?i)citing|cited|referenced", file.opening):
        return None
    if table := find_table(file, lambda names: all({*names} & {*s} for s in (_CITING, _CITED))):
        # In a table of publications, such columns hold counts.
        has_ids = {*table.columns} & {*ID_NAMES}
        return None if has_ids and holds_records(file, conventions) else table
    titles = {*re.findall(r"[^\t,;|]+", re.sub(r'[ _"]', "", file.opening.lower()).split("\n")[0])}
    is_half = titles & {*_CITING, *_CITED} and not titles & {*ID_NAMES}
    if is_half and not holds_records(file, conventions):
        raise file.error("a table of links needs the columns citing and cited.", 1)
    return None


def link_columns(table: Table) -> dict[str, list[int]]:
    """Return the places of the two columns of a table of links."""
    return {"citing": [table.column(_CITING) or 0], "cited": [table.column(_CITED) or 0]}


def says_pmids(table: Table) -> bool:
    """Return whether the header calls the numbers of both columns PMIDs."""
    return all(
        table.columns[table.column(side) or 0].endswith("pmid") for side in (_CITING, _CITED)
    )


def read_links(table: Table, conventions: Conventions) -> Iterator[pl.DataFrame]:
    """Yield the `citing` and `cited` works, a part at a time, each name in its standard form.

    A part that has only numbers may have them as integers.
    """
    is_empty, strays = True, list[str]()
    for part in _cells(table):
        is_empty = False
        if part["citing"].dtype == pl.String:
            part = pl.DataFrame(
                _standard(part, side, table.file, conventions, strays) for side in LINKS
            )
        yield part.select(list(LINKS))
    if is_empty:
        raise table.file.error("there are no links in the file.")
    if strays:
        log.warning(
            f"{table.file.name}: taking {listed(strays, 5)} for ids of your own, although the rest "
            "are PMIDs, DOIs or the like. Check that those cells are not damaged."
        )


def _cells(table: Table) -> Iterator[pl.DataFrame]:
    """Yield the two cells and the `line` of each row. Tidy text is parsed in bulk."""
    columns, done = [table.choose(_CITING), table.choose(_CITED)], table.header_line
    with table.file.text() as stream:
        for _ in range(done):
            stream.readline(LINE_LENGTH)
        while text := stream.read(_CHARACTERS_AT_ONCE) + stream.readline(LINE_LENGTH):
            if (part := _tidy_rows(text, table, columns)) is None:
                break
            yield part.with_row_index("line", done + 1)
            done += part.height
        else:
            return
    rest = replace(table, header_line=done).rows(columns)
    rows = ((line, *(cells[column] for column in columns)) for line, cells in rest)
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        yield pl.DataFrame(some, ["line", *LINKS], orient="row")


def _tidy_rows(text: str, table: Table, columns: list[int]) -> pl.DataFrame | None:
    """Parse text in which each line is a whole row, or else return None."""
    source, cells = text.encode(), pl.all()
    kind: pl.DataType
    if _has_only_numbers(source, table.delimiter):
        kind, is_untidy = pl.UInt32(), cells > _HIGHEST_PMID
    elif any(mark in text for mark in "#\0\x1a\ufeff") or text.count('"') % 2:
        return None
    else:
        kind, is_untidy = pl.String(), cells.str.contains(r'^[\s"]|\s$|^(?i:citing)')
    schema = {str(place): kind for place in range(len(table.columns))}
    try:
        rows = pl.read_csv(source, has_header=False, separator=table.delimiter, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    part = rows.select(pl.nth(c).alias(side) for c, side in zip(columns, LINKS, strict=True))
    if part.select(pl.any_horizontal(is_untidy.fill_null(True)).any()).item():
        return None
    return part if part.height == text.count("\n") + (not text.endswith("\n")) else None


def _has_only_numbers(source: bytes, delimiter: str) -> bool:
    """Return whether all cells are numbers with no 0 in front, which an own id may have."""
    codes = np.frombuffer(b"\n" + source, np.uint8)
    is_break = (codes == ord(delimiter)) | (codes == ord("\n"))
    is_digit = codes - np.uint8(ord("0")) < 10
    return bool((is_break | is_digit).all() and not (is_break[:-1] & (codes[1:] == ord("0"))).any())


def _standard(
    part: pl.DataFrame, side: str, file: InputFile, conventions: Conventions, strays: list[str]
) -> pl.Series:
    """Return a column with each name in its standard form, and add any odd ones to `strays`."""
    cell = pl.col(side)
    bare = cell.str.strip_prefix("https://openalex.org/").str.strip_prefix("http://openalex.org/")
    doi = cell.str.to_lowercase().str.strip_prefix("https://doi.org/")
    plain = pl.coalesce(
        pl.when(bare.str.contains(_NUMBER_OR_OPENALEX)).then(bare),
        pl.when(doi.str.contains(_PLAIN_DOI)).then(doi),
    )
    part = part.with_columns(plain=plain)
    others = part.filter(pl.col("plain").is_null()).unique(side, keep="first", maintain_order=True)
    names, is_mostly_plain = {}, 2 * part["plain"].null_count() < part.height
    for text, line in others.select(side, "line").iter_rows():
        if text.lower() in MISSING:
            raise file.error(f"the {side} work is missing. The file may be cut off.", line)
        names[text] = as_doi(text) or conventions.own_id(text, file, line).replace(ALSO, " ")
        is_odd = names[text] == text and not re.search(_PUBLIC, text)
        if is_odd and is_mostly_plain and text not in conventions.known_ids:
            strays.append(f"{quoted(text)} (line {line})")
    return part.select(pl.coalesce("plain", cell.replace(names)).alias(side)).to_series()
