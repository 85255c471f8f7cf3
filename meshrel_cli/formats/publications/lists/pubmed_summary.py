"""PubMed's "Summary (text)" and "Abstract (text)": numbered citations, each ending in its PMID."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.input_file import InputFile

_NUMBERED = re.compile(r"\s*(\d{1,5})[:.]\s+(?!PMID|https?:|doi)[^\d\s]\S*\s+\S+\s+\S", re.I)
_PMID = re.compile(r"\bPMID:\s*([1-9]\d{0,8})\b", re.I)


def recognises(file: InputFile) -> bool:
    return bool(_NUMBERED.match(file.opening) and _PMID.search(file.opening))


def read(file: InputFile) -> Iterator[str]:
    for line, text in _citations(file):
        # The citation's own PMID is the last. Any before it are of comments or errata.
        if not (pmids := _PMID.findall(text)):
            raise file.error("this citation has no PMID. The file may be cut off.", line)
        yield pmids[-1]


def _citations(file: InputFile) -> Iterator[tuple[int, str]]:
    """Yield the first line's number and the text of each citation.

    An abstract may have a numbered list too, so a number starts a citation only after a PMID or a
    blank line.
    """
    start, place, lines, after_blank = 0, 0, list[str](), False
    for number, line in file.lines():
        if numbered := re.match(r"\s*(\d{1,5})([:.])\s+\S", line):
            is_next = after_blank and numbered[2] == ":" and int(numbered[1]) == place + 1
            if not start or is_next or _PMID.search(" ".join(lines[-4:])[-80:]):
                if start:
                    yield start, " ".join(lines)
                start, place, lines = number, int(numbered[1]), []
        if not (after_blank := not line.strip()):
            lines.append(line.strip())
    yield start, " ".join(lines)
