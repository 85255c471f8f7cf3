"""PMIDs, DOIs and PMC ids as people type or paste them, and as R and pandas print them."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.ids import (
    LOOKS_LIKE_AN_ID,
    MISSING,
    PMID_LABEL,
    Conventions,
    as_pmid,
    doi_in,
)
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout.roles import NAMES
from meshrel_cli.formats.table import column_key
from meshrel_cli.messages import log, quoted
from meshrel_cli.model.records import DOI_PREFIX, DOI_START

_OTHER_HEADERS = *NAMES["doi"], *NAMES["pmcid"]
_HEADERS = *NAMES["pmid"], *_OTHER_HEADERS, "id", "ids", "uid", "x"
_PANDAS_FOOTER = re.compile(r"^\s*(Name: .*)?dtype: \w+\s*$")
# Between two numbers, // or % may be meant to divide them.
_COMMENT = re.compile(
    rf"(^|\s)#(?!N/A|\d+\s*$).*|^\s*(//|%).*|\s(//|%)(?!\s*\d{{5}}).*|{_PANDAS_FOOTER.pattern}"
)
_LABEL = re.compile(rf"(?<![\w./]){PMID_LABEL}\s*[:=#_-]?\s*(?=\d)", re.I)
_NOISE = re.compile(
    rf"\[(pmid|uid|pmcid|doi)\]|\bor\b|^\s*([-*•]|\d{{1,4}}[.)]|\[\d+\])\s+(?=\S)|\bc(?=\()|^\s*{PMID_LABEL}\s*:",
    re.I,
)
_SEPARATORS = re.compile(r"""[\s,;|()\[\]{}<>"'“”‘’\u200b\uff0c\u3001\uff1b]+""")
_GROUPED = re.compile(r"(?<![\w.])\d{1,3}(?:[,.'’ \xa0\u202f]\d{3})+(?!\w)")
_DECIMAL_COMMA = re.compile(r"(?<![\d,])(\d),(\d+e\+?\d+)", re.I)
# A DOI may hold brackets and semicolons, so it is set aside before the line is divided.
_DOI = re.compile(
    rf"""(?<![\w./=]){DOI_PREFIX}*{DOI_START}(?:[^\s,;|"“”]|;(?!{DOI_PREFIX}|10\.\d{{4}}|pmc|\d{{5,9}}(?:[\s,;]|$)))+""",
    re.I,
)
_PLAIN_PMID = re.compile(r"[1-9][0-9]{4,8}")
_TIDY = re.compile(rb"(?:(?:pmid|PMID)\r?\n)?((?:[1-9][0-9]{4,8}\r?\n)++)")
_LONG_LIST = 100_000  # bytes, from which a tidy one is read in one step
_SET_ASIDE = "\0"
_PMC_LABEL = re.compile(r"(?<![\w/])(?:pmcid\W*)?pmc:? ?(?=\d)", re.I)


def read(file: InputFile, conventions: Conventions) -> Iterator[str]:
    is_long = file.size > _LONG_LIST and _TIDY.match(file.first_bytes)
    if is_long and (tidy := _TIDY.fullmatch(file.whole().getvalue())):
        yield from tidy[1].decode().split()
        return
    _refuse_unclosed_list(file)
    has_row_names = _has_row_names(file)
    started = other_ids = False
    row_number = None
    for number, line in file.lines():
        if line.strip() in conventions.known_ids:
            started = True
            yield line.strip()
            continue
        if started and not (other_ids or has_row_names) and _PLAIN_PMID.fullmatch(line):
            yield line  # the usual line, which needs none of the checks below
            continue
        text = _COMMENT.sub("", line)
        tokens = _tokens(text, file, number)
        if not tokens or column_key(text) in _HEADERS:
            other_ids = column_key(text) in _OTHER_HEADERS if tokens else other_ids
            continue
        if other_ids and tokens[-1].isdigit():
            raise file.error(
                "the header is of ids that are not PMIDs, but this is a bare number.", number
            )
        may_be_title = not started and not (conventions.any_id and len(tokens) == 1)
        if may_be_title and _is_title(text, tokens):
            if re.search(r"\b(scopus|eid|embase|accession)s?\b", text, re.I):
                raise file.error(f"{quoted(text.strip())} heads ids that are not PMIDs.", number)
            other_ids = (
                bool(re.search(r"\bpmc(id)?s?\b", text, re.I)) and "pmid" not in text.lower()
            )
            log.info(f"{file.name}, line {number}: read {quoted(text.strip())} as a title.")
            continue
        # Data frames number their rows from 0 or 1.
        expected = ("0", "1") if not started else (str(row_number),)
        if has_row_names and len(tokens) <= 2 and not line.startswith((",", ";", "\t")):
            tokens = tokens[1:] or ["NA" if tokens[0].isdigit() else tokens[0]]
        elif len(tokens) == 2 and tokens[0] in expected and not re.fullmatch(r"\d{1,4}", tokens[1]):
            row_number = int(tokens.pop(0)) + 1
        started = True
        _refuse_prose(text, tokens, conventions, file, number)
        ids = [
            file.id_at(number)
            if token.lower() in MISSING
            else conventions.known_id(token, file, number)
            for token in tokens
        ]
        _refuse_stray_numbers(tokens, file, number)
        yield from ids


def _tokens(text: str, file: InputFile, line: int) -> list[str]:
    dois = iter(
        [doi_in(found[0].lower().removesuffix("[doi]")) or "" for found in _DOI.finditer(text)]
    )
    text = _PMC_LABEL.sub("PMC", _DOI.sub(f" {_SET_ASIDE} ", text))
    text = _DECIMAL_COMMA.sub(r"\1.\2", _LABEL.sub("pmid:", _NOISE.sub(" ", text)))
    for grouped in _GROUPED.findall(text):
        groups = re.split(r"\D", grouped)
        if len(groups) < 3 or len(groups[0]) < 3:
            raise file.error(
                f"{quoted(grouped)} could be one PMID or several. "
                "Write PMIDs without thousands separators, one on a line.",
                line,
            )
    tokens = (token for token in _SEPARATORS.split(text) if token not in ("", "="))
    return [next(dois) if token == _SET_ASIDE else token for token in tokens]


def _is_title(text: str, tokens: list[str]) -> bool:
    if tokens == ["0"]:  # the header that pandas gives a column without a name
        return True
    has_words = any(token[0].isalpha() and not as_pmid(token) for token in tokens)
    has_ids = "pmid:" in "".join(tokens) or LOOKS_LIKE_AN_ID.search(text)
    return has_words and not has_ids and text.strip().lower() not in MISSING


def _refuse_prose(
    text: str, tokens: list[str], conventions: Conventions, file: InputFile, line: int
) -> None:
    words = [t for t in tokens if t.isalpha() and t.lower() not in MISSING]
    if not conventions.any_id and sum(word not in conventions.known_ids for word in words) > 2:
        raise file.error(
            f"{quoted(text.strip())} is text, not ids. Keep only PMIDs or DOIs in a list, or make "
            "it a table with a column named title, pmid or doi.",
            line,
        )


def _refuse_stray_numbers(tokens: list[str], file: InputFile, line: int) -> None:
    short = [token for token in tokens if re.fullmatch(r"\d{1,4}(\.0*)?", token)]
    if short and any(len(token) > 5 for token in set(tokens) - set(short)):
        raise file.error(
            f"{quoted(short[0])} looks like a row number or a year. Add a header with a PMID "
            f"column or, if it is a PMID, write it as PMID:{short[0]}.",
            line,
        )


def _refuse_unclosed_list(file: InputFile) -> None:
    opens = re.match(r"""\s*\[\s*["']?\d+["']?\s*,""", file.opening)
    if opens and not any("]" in line for _, line in file.lines()):
        raise file.error("the list opens with [ and never closes. The file is cut off.")


def _has_row_names(file: InputFile) -> bool:
    """Return whether the file is a data frame's column, with a row name before each PMID."""
    lines = [line for line in file.opening.split("\n")[:100] if line.strip()]
    if not lines:
        return False
    header, is_printed = lines[0], _PANDAS_FOOTER.match(lines[-1]) is not None
    if is_printed or re.match(r'(""|NA)?[,;\t]"?(\w*[a-z]\w*|0)"?\s*$', header, re.I):
        return True
    rows = [
        [token for token in _SEPARATORS.split(line) if token] for line in lines[1:-1] or lines[1:]
    ]
    if column_key(header) not in (*_HEADERS, "0") or {len(row) for row in rows} != {2}:
        return False
    if header[0] in ' "' or rows[0][0] in ("0", "1"):
        return True
    if len(lines) > 2 and all(row[0].isdigit() for row in rows):
        raise file.error(
            "the header has one column and the rows have two, so the first may be row names. "
            "Write one PMID on a line.",
            2,
        )
    return False
