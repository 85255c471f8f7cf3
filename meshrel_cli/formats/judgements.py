"""Relevance judgements: a table with a header, or TREC's qrels."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.ids import MISSING, Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout import layout_of
from meshrel_cli.formats.table import value_key
from meshrel_cli.messages import log, quoted
from meshrel_cli.model.judgements import Grade, Judgements

_TOPIC_COLUMNS = "topic", "topicid", "query", "queryid", "qid"
_GRADE_COLUMNS = "relevant", "relevance", "grade", "judgement", "judgment", "label", "included"
_WORDS = {
    **dict.fromkeys(
        ["not", "notrelevant", "no", "n", "false", "exclude", "excluded", "irrelevant"],
        Grade.NOT_RELEVANT,
    ),
    **dict.fromkeys(["possibly", "possiblyrelevant"], Grade.POSSIBLY_RELEVANT),
    **dict.fromkeys(
        ["definitely", "relevant", "yes", "y", "true", "include", "included"], Grade.RELEVANT
    ),
}

Row = tuple[int, str, str, str]  # line, topic, id, grade


def read_judgements(file: InputFile, conventions: Conventions) -> Judgements:
    """Read each topic's grades, which are words or 0, 1 and 2.

    1 means possibly relevant, but relevant in a file that has no 2.
    """
    spellings: dict[str, str] = {}
    rows = [
        (
            spellings.setdefault(_topic_key(topic, file, line), topic),
            conventions.known_id(id_, file, line),
            _grade(grade, file, line),
        )
        for line, topic, id_, grade in _rows(file, conventions)
    ]
    if not rows:
        raise file.error("there are no judgements in the file.")
    three_grades = any(grade == "2" for _, _, grade in rows)
    if three_grades:
        log.info(f"{file.name} has the grade 2, so 1 is read as possibly relevant.")
    one = Grade.POSSIBLY_RELEVANT if three_grades else Grade.RELEVANT
    grades = {**_WORDS, "0": Grade.NOT_RELEVANT, "1": one, "2": Grade.RELEVANT}
    return Judgements.collect((topic, id_, grades[grade].value) for topic, id_, grade in rows)


def _grade(text: str, file: InputFile, line: int) -> str:
    if re.fullmatch(r"[012]([.,]0+)?", text):
        return text[0]
    word = re.sub(r"(?<=\w)[ _-](?=\w)", "", text.lower())
    if word not in _WORDS:
        raise file.error(f"{quoted(text)} is not a grade. Use 0 and 1, or 0, 1 and 2.", line)
    return word


def _topic_key(topic: str, file: InputFile, line: int) -> str:
    if topic.lower() in MISSING:
        placeholder = f" ({quoted(topic)})" if topic else ""
        raise file.error(f"the topic is missing{placeholder}.", line)
    return value_key(topic)


def judgement_columns(file: InputFile, conventions: Conventions) -> dict[str, list[int]] | None:
    """Return the places of `topic` and `relevant` in a table of judgements, or None for qrels."""
    lines = (line for line in file.opening.split("\n") if line.strip()[:1] not in ("", "#"))
    first, layout = next(lines, ""), layout_of(file, conventions)
    if layout is None or layout.key is None:
        return None
    table = layout.table
    # In qrels, a comment may look like a header.
    if _qrels_row(first) and (len(first.split()) == 6 or table.delimiter not in first):
        return None
    topic, grade = table.column(_TOPIC_COLUMNS), table.column(_GRADE_COLUMNS)
    if chosen := conventions.columns.get("decision"):
        grade = grade if table.place_of(chosen) is None else table.place_of(chosen)
    return None if topic is None or grade is None else {"topic": [topic], "relevant": [grade]}


def _rows(file: InputFile, conventions: Conventions) -> Iterator[Row]:
    layout, places = layout_of(file, conventions), judgement_columns(file, conventions)
    if layout is None or places is None:
        yield from _qrels(file)
        return
    layout.require_sound()
    table, [topic], [grade] = layout.table, *places.values()
    table.choose(_TOPIC_COLUMNS)  # which warns if several could be meant
    if "decision" not in conventions.columns:
        table.choose(_GRADE_COLUMNS)
    key = layout.key_place or 0
    for line, cells in table.rows([topic, key, grade]):
        conventions.require_certain(cells[key], layout.key or "", table.columns, file)
        yield line, cells[topic], cells[key], cells[grade]


def _qrels(file: InputFile) -> Iterator[Row]:
    width = 0
    for line, text in file.lines():
        if row := _qrels_row(text):
            if len(text.split()) != (width := width or len(text.split())):
                raise file.error(f"expected {width} columns, as above. It may be cut off.", line)
            yield line, *row
        elif text.strip()[:1] not in ("", "#"):
            raise file.error(
                "expected a table with the header 'topic, pmid, relevant', "
                f"or TREC qrels ('topic 0 pmid grade'), but found {quoted(text.strip())}.",
                line,
            )


def _qrels_row(text: str) -> tuple[str, str, str] | None:
    match text.split():
        case [first, *_] if first.startswith("#"):
            pass
        case [topic, iteration, id_, grade] if re.fullmatch(r"[Qq]?\d+(\.\d+)?", iteration):
            return topic, id_, grade
        case [topic, id_, offset, _, _, grade] if offset.isdigit() and grade.isalpha():
            return topic, id_, grade  # a passage of TREC 2006 Genomics
    return None
