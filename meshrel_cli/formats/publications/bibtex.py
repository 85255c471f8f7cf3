"""BibTeX and BibLaTeX. They have no MeSH, so headings are looked up."""

import logging
import re
from collections.abc import Iterator
from typing import Any

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.limits import DOCUMENT_LENGTH
from meshrel_cli.formats.publications.citation import Citation
from meshrel_cli.model.records import Record

_NOTE_FIELDS = "note", "notes", "annote", "annotation", "comment"

# These libraries log the damage that `read` raises as an error, so they are silenced.
logging.getLogger("bibtexparser").addHandler(logging.NullHandler())
logging.getLogger("pylatexenc").addHandler(logging.NullHandler())


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return re.search(r"(?m)^[^\S\n]*@\w+\s*[{(][^,\n]*,\s*[\w-]+\s*=", file.opening) is not None


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    for line, entry in _entries(file):
        citation = _citation(
            entry, "authors" in conventions.fields, "references" in conventions.fields
        )
        yield citation.record(file.id_at(line), conventions)


def notes(file: InputFile) -> Iterator[tuple[int | None, list[str]]]:
    """Yield the line and the notes of each record."""
    for line, entry in _entries(file):
        yield line, [str(f.value) for f in entry.fields if f.key.lower() in _NOTE_FIELDS]


def _entries(file: InputFile) -> Iterator[tuple[int, Any]]:
    from bibtexparser.entrypoint import parse_string
    from bibtexparser.model import Entry, ParsingFailedBlock

    file.read(DOCUMENT_LENGTH, "Split it.")
    for block in parse_string("\n".join(line for _, line in file.lines())).blocks:
        line, entry = (block.start_line or 0) + 1, block
        if isinstance(block, ParsingFailedBlock):  # a repeated key or field does no harm
            if block.ignore_error_block is None:
                raise file.error("this entry is cut off or damaged. Export it again.", line)
            entry = block.ignore_error_block
        if isinstance(entry, Entry):
            yield line, entry


def _citation(entry: Any, with_authors: bool, with_references: bool) -> Citation:
    # The parser leaves the quotes on in an entry whose key is repeated.
    fields = {f.key.lower(): re.sub(r'(?s)^"(.*)"$', r"\1", str(f.value)) for f in entry.fields}

    def raw(*names: str) -> list[str]:
        return [re.sub(r'[\\{}"]', "", fields[name]) for name in names if name in fields]

    def text(*names: str) -> list[str]:
        return [_without_latex(fields[name]) for name in names if name in fields]

    is_pubmed = "pubmed" in map(str.lower, raw("eprinttype", "archiveprefix"))
    return Citation(
        pmid=raw("pmid", "pubmed_id", "pubmed-id", "pubmed") + (raw("eprint") if is_pubmed else []),
        notes=raw("pmcid", "pmc", "note"),
        links=raw("url"),
        doi=raw("doi"),
        title=text("title"),
        abstract=text("abstract"),
        journal=text("journal", "journaltitle", "booktitle"),
        volume=raw("volume"),
        issue=raw("number", "issue"),
        pages=raw("pages") or raw("article-number", "art_number"),
        date=raw("year", "date"),
        authors=_names(fields.get("author", "")) if with_authors else (),
        references=raw("cited-references", "references") if with_references else (),
    )


def _names(authors: str) -> list[str]:
    """Divide the authors at each "and" that is outside braces."""
    names, depth = [""], 0
    for piece in re.split(r"(\sand\s)", authors):
        if piece.strip() == "and" and not depth:
            names.append("")
        else:
            names[-1] += piece
            depth += piece.count("{") - piece.count("}")
    return [_without_latex(name) for name in names if name.strip() not in ("", "others")]


def _without_latex(text: str) -> str:
    if "\\" not in text:
        return re.sub("[{}]", "", text)
    from pylatexenc.latex2text import LatexNodes2Text

    # Exports leave these bare, and LaTeX would take the rest of the line for a comment.
    return str(LatexNodes2Text().latex_to_text(re.sub(r"(?<!\\)[%&#]", r"\\\g<0>", text)))
