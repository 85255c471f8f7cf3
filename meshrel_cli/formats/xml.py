"""Reading XML as a stream of elements, with no DTD fetched and no outside entity expanded."""

import re
from collections.abc import Iterator
from typing import TypeAlias, cast

from lxml import etree

from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.limits import XML_DEPTH
from meshrel_cli.formats.markup import plain_text

Element: TypeAlias = etree._Element

_CHUNK = 1 << 16
_BLANK = b"\xef\xbb\xbf \t\r\n\x1a"
_PROLOGUE = re.compile(r"(\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(\[.*?\]\s*)?>)*+", re.S)


def root_tag(file: InputFile) -> str | None:
    """Return the name of the outermost element, or None if the text is not XML."""
    prologue = _PROLOGUE.match(file.opening)
    start = prologue.end() if prologue else 0
    tag = re.match(r"<([A-Za-z_][\w.-]*(:[\w.-]+)?)[\s/>]", file.opening[start:])
    return tag[1] if tag else None


def text_of(element: Element | None) -> str | None:
    """Return all the text in an element, including that inside markup such as <i>."""
    if element is None:
        return None
    text = element.text or ""
    if len(element):
        text = etree.tostring(element, method="text", encoding="unicode", with_tail=False)
    return plain_text(text)


def elements(file: InputFile, *tags: str) -> Iterator[Element]:
    """Yield each element with one of these tags. It is emptied once the next is asked for.

    Several documents joined in one file are read one after another.
    """
    closing = f"</{root_tag(file)}>".encode()
    parser = None
    lines_before = lines_fed = 0
    try:
        for piece in _cut_after(closing, _chunks(file)):
            if parser is None:
                start = len(piece) - len(piece.lstrip(_BLANK))
                lines_before += piece.count(b"\n", 0, start)
                piece = piece[start:]
                if not piece:
                    continue
                parser = _parser(file, tags)
            parser.feed(piece)
            lines_fed += piece.count(b"\n")
            for _, element in cast(Iterator[tuple[str, Element]], parser.read_events()):
                yield element
                element.clear()
                while element.getprevious() is not None:
                    del element.getparent()[0]  # type: ignore[union-attr]
            if piece.endswith(closing):
                parser.close()
                parser, lines_before, lines_fed = None, lines_before + lines_fed, 0
        if parser is not None:
            parser.close()
    except etree.XMLSyntaxError as error:
        raise _explained(error, file, lines_before) from error


def whole_document(file: InputFile) -> str:
    """Return the XML, checked and with its own entities expanded, for another parser to read."""
    parser = _parser(file, None)
    try:
        for number, chunk in enumerate(_chunks(file)):
            parser.feed(chunk if number else chunk.lstrip(_BLANK))
        return etree.tostring(parser.close(), encoding="unicode")
    except etree.XMLSyntaxError as error:
        raise _explained(error, file, 0) from error


def _explained(error: etree.XMLSyntaxError, file: InputFile, lines_before: int) -> DataError:
    reason = str(error.msg).partition(", line")[0].strip()
    if "depth" in reason.lower():
        problem = f"the XML is nested more than {XML_DEPTH} deep."
    else:
        problem = f"the XML is cut off or damaged ({reason}). Get the file again."
    return file.error(problem, lines_before + (error.lineno or 0))


def _parser(file: InputFile, tags: tuple[str, ...] | None) -> etree.XMLPullParser:
    return etree.XMLPullParser(
        events=("end",) if tags else (),
        tag=tags,
        encoding=None if _declares_code_page(file) else "utf-8",
        load_dtd=False,
        no_network=True,
        resolve_entities="internal",  # type: ignore[arg-type]
        remove_comments=True,
        remove_pis=True,
    )


def _declares_code_page(file: InputFile) -> bool:
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"'](?!utf)", file.first_bytes, re.I)
    return declared is not None


def _chunks(file: InputFile) -> Iterator[bytes]:
    if _declares_code_page(file):
        with file.binary() as stream:
            yield from iter(lambda: stream.read(_CHUNK), b"")
    else:
        with file.text() as text:
            yield from iter(lambda: text.read(_CHUNK).encode(), b"")


def _cut_after(marker: bytes, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Yield the same bytes in other pieces, so that each `marker` is whole and ends one."""
    held = b""
    for chunk in chunks:
        *documents, rest = (held + chunk).split(marker)
        yield from (document + marker for document in documents)
        yield rest[: -len(marker)]
        held = rest[-len(marker) :]
    yield held
