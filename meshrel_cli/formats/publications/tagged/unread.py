"""Tagged exports that have no reader. They are recognised so that the error can say what to do."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.model.records import Record

# As in "T1 text", "TI- text", "%T text", "Title: text", or "TITLE" on a line of its own.
_LABEL = re.compile(
    r"(?m)^[ \t]{0,4}(%\S(?= )|[A-Z][A-Za-z /()-]{1,30}(?=:\s)|[A-Z][A-Z ]{4,30}$"
    r"|[A-Z][A-Z0-9](?= *-? +\S))"
)
_TITLES = {"%t", "ti", "t1", "title", "article title", "document title"}
_IDS = {"pmid", "pmids", "pubmed id", "doi", "pmcid", "or"}  # a list of ids may have these
_FEWEST_LABELS = 3
_PROGRAMS = {
    "RefWorks": r"(?m)^RT \w",
    "ProQuest": r"(?m)^ProQuest document ID:",
    "Scopus": r"(?m)^SOURCE: Scopus",
    "Embase": r"(?m)^RECORD \d+\s+TITLE$",
}


def recognises(file: InputFile, conventions: Conventions) -> bool:
    labels = {label.strip().lower() for label in _LABEL.findall(file.opening)} - _IDS
    return bool(_program(file)) or (len(labels) >= _FEWEST_LABELS and bool(labels & _TITLES))


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    source = f" from {program}" if (program := _program(file)) else ""
    raise file.error(
        f"this is a tagged export{source}, of a kind that meshrel does not read. "
        "Export the records as RIS instead."
    )


def _program(file: InputFile) -> str | None:
    return next((name for name, mark in _PROGRAMS.items() if re.search(mark, file.opening)), None)
