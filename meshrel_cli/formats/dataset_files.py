"""The files of TREC 2006 Genomics, Cohen 2006 and RELISH that have a layout of their own."""

import json
import re

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.limits import DOCUMENT_LENGTH
from meshrel_cli.model.judgements import Grade, Judgements


def read_topics(file: InputFile) -> dict[str, str]:
    """Read the text of each TREC topic, by its number, from lines such as `<160>text`."""
    matches = (re.match(r"\s*<(\d+)>(.*)", line) for _, line in file.lines())
    topics = {match[1]: match[2].strip() for match in matches if match}
    if not topics:
        raise file.error("expected topics written as '<160>text'.")
    return topics


def read_pmid_column(file: InputFile) -> set[str]:
    """Read a file with one PMID on each line, perhaps under a header."""
    lines = [(number, line.strip()) for number, line in file.lines() if line.strip()]
    if lines and not lines[0][1].isdigit():
        del lines[0]
    if not lines:
        raise file.error("there are no PMIDs in the file.")
    return {Conventions().reference(line, file, number) for number, line in lines}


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
                rows.append((topic, Conventions().reference(pmid, file, number), grade.value))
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
