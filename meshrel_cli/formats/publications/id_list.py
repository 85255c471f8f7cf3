"""Ids without headings: a list as people type or paste it, or a table's column of PMIDs."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.ids import (
    ID_COLUMNS,
    MISSING,
    PMID_COLUMNS,
    PMID_LABEL,
    Conventions,
    as_pmid,
)
from meshrel_cli.formats.source import Source
from meshrel_cli.formats.table import Table, column_key, find_table
from meshrel_cli.formats.xml import root_tag
from meshrel_cli.messages import log, quoted

_COMMENT = re.compile(r"(^|\s)(#(?!N/A|\d+\s*$)|//|%).*|^\s*(Name: .*)?dtype: \w+\s*$")
_LABEL = re.compile(rf"(?<![\w./]){PMID_LABEL}\s*[:=#_-]?\s*(?=\d)", re.I)
_NOISE = re.compile(
    rf"\[(pmid|uid)\]|\bor\b|^\s*([-*•]|\d{{1,4}}[.)]|\[\d+\])\s+(?=\S)|\bc(?=\()|^\s*{PMID_LABEL}\s*:",
    re.I,
)
_SEPARATORS = re.compile(r"""[\s,;|()\[\]{}<>"'“”‘’\u200b\uff0c\u3001\uff1b]+""")
_GROUPED = re.compile(r"(?<![\w.])\d{1,3}(?:[,.'’ \xa0\u202f]\d{3})+(?!\w)")
_DECIMAL_COMMA = re.compile(r"(?<![\d,])(\d),(\d+e\+?\d+)", re.I)
_LOOKS_LIKE_AN_ID = re.compile(r"\d{5}|10\.\d{4}|\de\+?\d|pmc\d", re.I)


def read(source: Source, conventions: Conventions) -> Iterator[str]:
    """A blank in a column of PMIDs becomes the id `file:line`, to be reported as not found."""
    if tag := root_tag(source):
        raise source.error(f"this XML (<{tag}>) does not hold PubMed records.")
    _refuse_unclosed_list(source)
    columns = PMID_COLUMNS if conventions.mesh else ID_COLUMNS
    table = find_table(source, lambda header: _is_header(header, columns))
    if table and (table.delimiter != " " or _rows_fit(table)):
        return _column(table, table.column(columns) or 0, conventions)
    if (
        table := find_table(source, lambda header: _is_header(header, ID_COLUMNS))
    ) and table.delimiter != " ":
        raise source.error("no column is named PMID, and none holds headings.", table.header_line)
    return _pmids(source, conventions) if conventions.mesh else _one_per_line(source)


def _refuse_unclosed_list(source: Source) -> None:
    opens = re.match(r"""\s*\[\s*["']?\d+["']?\s*,""", source.opening)
    if opens and not any("]" in line for _, line in source.lines()):
        raise source.error("the list opens with [ and never closes. The file is cut off.")


def _is_header(header: list[str], id_columns: tuple[str, ...]) -> bool:
    return bool(set(header) & set(id_columns)) and not any(
        re.fullmatch(r"(pmid)?\d+|dtype.*", title) for title in header
    )


def _rows_fit(table: Table) -> bool:
    """Tell a header divided by spaces from a title such as "My PMIDs"."""
    rows = table.source.opening.split("\n")[table.header_line :]
    first = next((row.split() for row in rows if row.strip()), [])
    return len(first) == len(table.columns) and not all(map(_LOOKS_LIKE_AN_ID.search, first))


def _column(table: Table, column: int, conventions: Conventions) -> Iterator[str]:
    source = table.source
    if {"major", "qualifiers"} & set(table.columns):
        raise source.error("name the column of headings 'descriptor'.", table.header_line)
    log.info(f"{source.name} has no column of headings, so its ids are looked up.")
    for line, cells in table.rows([column]):
        if cells[column].lower() in MISSING:
            yield f"{source.name}:{line}"
        else:
            yield conventions.reference(cells[column], source, line)


def _one_per_line(source: Source) -> Iterator[str]:
    lines = (line.strip() for _, line in source.lines())
    for position, id_ in enumerate(line for line in lines if line and not line.startswith("#")):
        if position or column_key(id_) not in ID_COLUMNS:
            yield id_


def _pmids(source: Source, conventions: Conventions) -> Iterator[str]:
    started = False
    row_number = None
    for number, line in source.lines():
        if line.strip() in conventions.known_ids:
            started = True
            yield line.strip()
            continue
        text = _COMMENT.sub("", line)
        tokens = _tokens(text, source, number)
        if not tokens or column_key(text) in (*PMID_COLUMNS, "id", "ids", "uid", "x"):
            continue
        if not started and _is_title(text, tokens):
            if re.search(r"\b(pmc(id)?|scopus|eid|embase|accession)s?\b", text, re.I):
                raise source.error(f"{quoted(text.strip())} heads ids that are not PMIDs.", number)
            log.info(f"{source.name}, line {number}: read {quoted(text.strip())} as a title.")
            continue
        # Data frames number their rows from 0 or 1.
        expected = ("0", "1") if not started else (str(row_number),)
        if len(tokens) == 2 and tokens[0] in expected and not re.fullmatch(r"\d{1,4}", tokens[1]):
            row_number = int(tokens.pop(0)) + 1
        started = True
        ids = [
            f"{source.name}:{number}"
            if token.lower() in MISSING
            else conventions.reference(token, source, number)
            for token in tokens
        ]
        _refuse_stray_numbers(tokens, source, number)
        yield from ids


def _tokens(text: str, source: Source, line: int) -> list[str]:
    text = _DECIMAL_COMMA.sub(r"\1.\2", _LABEL.sub("pmid:", _NOISE.sub(" ", text)))
    for grouped in _GROUPED.findall(text):
        groups = re.split(r"\D", grouped)
        if len(groups) < 3 or len(groups[0]) < 3:
            raise source.error(
                f"{quoted(grouped)} could be one PMID or several. "
                "Write PMIDs without thousands separators, one on a line.",
                line,
            )
    return [token for token in _SEPARATORS.split(text) if token not in ("", "=")]


def _is_title(text: str, tokens: list[str]) -> bool:
    if tokens == ["0"]:  # the header that pandas gives a column without a name
        return True
    has_words = any(token[0].isalpha() and not as_pmid(token) for token in tokens)
    has_ids = "pmid:" in "".join(tokens) or _LOOKS_LIKE_AN_ID.search(text)
    return has_words and not has_ids and text.strip().lower() not in MISSING


def _refuse_stray_numbers(tokens: list[str], source: Source, line: int) -> None:
    short = [token for token in tokens if re.fullmatch(r"\d{1,4}(\.0*)?", token)]
    if short and any(len(token) > 5 for token in set(tokens) - set(short)):
        raise source.error(
            f"{quoted(short[0])} looks like a row number or a year. Add a header with a PMID "
            f"column or, if it is a PMID, write it as PMID:{short[0]}.",
            line,
        )
