"""The files of TREC 2006 Genomics, Cohen 2006 and RELISH that have a layout of their own."""

import json
import re
from collections.abc import Collection

from meshrel_cli.formats.ids import Conventions, count_up
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.judgements import read_judgements
from meshrel_cli.formats.limits import DOCUMENT_LENGTH
from meshrel_cli.messages import counted, listed, log, quietly, quoted
from meshrel_cli.model.judgements import Grade, Judgements

_ONLY_NUMBERS = re.compile(r"""[0-9\s,;|"']*""")


def read_topics(file: InputFile) -> dict[str, str]:
    """Read the text of each TREC topic, by its number, from lines such as `<160>text`."""
    with quietly():  # it is in Windows-1252 by design
        matches = [re.match(r"\s*<(\d+)>(.*)", line) for _, line in file.lines()]
    topics = {match[1]: match[2].strip() for match in matches if match}
    if not topics:
        raise file.error("expected topics written as '<160>text'.")
    return topics


def read_passages(file: InputFile) -> Judgements:
    """Read TREC's judgements, of which each starts with a topic and a PMID. It has no header."""
    rows, stray = [], []
    for number, line in file.lines():
        is_a_row = re.match(r"\s*[0-9]+\s+[0-9]+\b", line)
        rows.append(line if is_a_row else "#")  # so that errors name the right line
        if not is_a_row and line.strip() and not line.lstrip().startswith("#"):
            stray.append((number, line))
    _warn_of_text(file, stray, "is no judgement, and is skipped")
    return read_judgements(InputFile(file.name, "\n".join(rows).encode()), Conventions())


def read_pmids(file: InputFile, like: Collection[str]) -> set[str]:
    """Take the numbers from a list of any layout, and warn of the rest.

    Beside text, as in "1200 rows", a number counts only if it is as long as one of those `like`.
    """
    lines = (
        [(n, line) for n, line in file.lines() if line.strip()] if file.first_bytes.strip() else []
    )
    shortest, rows, stray = min(map(len, like)), [], []
    for number, line in lines:
        cells = [] if line.lstrip().startswith("#") else re.findall(r"[0-9]+", line)
        if not _ONLY_NUMBERS.fullmatch(line) or not all(map(_may_be_a_pmid, cells[1:] or cells)):
            stray.append((number, line))
            cells = [cell for cell in cells if len(cell) >= shortest]
        rows += [cells] if cells else []
    if len(rows) > 1 and all(len(row) > 1 for row in rows) and count_up([row[0] for row in rows]):
        log.info(f"{file.name}: the first column only numbers the rows.")
        rows = [row[1:] for row in rows]
    _warn_of_text(file, stray, "is not only PMIDs, and the rest of it is skipped")
    return {str(int(cell)) for row in rows for cell in row if _may_be_a_pmid(cell)}


def _may_be_a_pmid(digits: str) -> bool:
    return 0 < len(digits.lstrip("0")) < 10


def _warn_of_text(file: InputFile, lines: list[tuple[int, str]], what: str) -> None:
    if lines:
        shown = listed([f"line {number} {quoted(line.strip())}" for number, line in lines], 3)
        log.warning(f"{file.name}: the text of {counted(len(lines), 'line')} {what}: {shown}.")


def read_triage(file: InputFile) -> Judgements:
    """Read Cohen's lines of topic, EndNote id, PMID, abstract triage and article triage.

    A publication is relevant if its abstract triage is `I`, for included.
    """
    rows = []
    for number, line in file.lines():
        match line.split():
            case []:
                pass
            case [topic, _, pmid, triage, _] if re.fullmatch(r"[IE]|\d+", triage):
                grade = Grade.RELEVANT if triage == "I" else Grade.NOT_RELEVANT
                rows.append((topic, Conventions().known_id(pmid, file, number), grade.value))
            case _:
                raise file.error("expected a topic, two ids and two triage codes.", number)
    return Judgements.collect(rows)


def read_relish(file: InputFile) -> Judgements:
    """Read RELISH's judgements, with each seed as a topic.

    A seed that was judged twice keeps each candidate's highest grade.
    """
    grades = {
        "relevant": Grade.RELEVANT,
        "partial": Grade.POSSIBLY_RELEVANT,
        "irrelevant": Grade.NOT_RELEVANT,
    }

    def pmid(value: object) -> str:
        return str(int(str(value)))

    try:
        return Judgements.collect(
            (pmid(entry["pmid"]), pmid(candidate), grade.value)
            for entry in json.loads(file.read(DOCUMENT_LENGTH, "Get it again."))
            for key, grade in grades.items()
            for candidate in entry["response"][key]
        )
    except (ValueError, KeyError, TypeError) as error:
        raise file.error("this is not RELISH's list of seeds and their candidates.") from error
