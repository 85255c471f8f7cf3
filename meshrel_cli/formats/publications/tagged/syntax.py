"""The one syntax behind the tagged formats: a tag starts a field, and other lines continue it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from meshrel_cli.formats.input_file import InputFile


class Fields(dict[str, list[str]]):
    """The values of each tag in one record. The lines of a value are joined by line breaks."""

    def of(self, *tags: str) -> list[str]:
        """Return the values of these tags that are not blank, in the order of the tags."""
        return [value for tag in tags for value in self.get(tag, ()) if value]


def _no_problem(line: str, tag: str | None, last: str, fields: Fields) -> str | None:
    return None


def plain_lines(file: InputFile) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines that are not blank, with a dash after a tag made a hyphen.

    Word processors turn that hyphen into a dash.
    """
    for number, line in file.lines():
        if line.strip():
            yield number, line if line.isascii() else re.sub(r"^(\s*\w{2,4}\s*)[–—]", r"\1-", line)


@dataclass(frozen=True)
class Syntax:
    """How one tagged format marks its fields and records."""

    field: re.Pattern[str]  # gives the tag and the value
    opening: re.Pattern[str]  # a record's first line, which may be a field too
    # Tags that no record has twice, so that a lost first line cannot glue two records together.
    single: tuple[str, ...] = ()
    closing: str | None = None  # the tag that ends each record
    # Says what is wrong with a line, given its tag if any, the last tag, and the record so far.
    problem: Callable[[str, str | None, str, Fields], str | None] = _no_problem
    lines: Callable[[InputFile], Iterator[tuple[int, str]]] = plain_lines

    def records(self, file: InputFile) -> Iterator[tuple[int, Fields]]:
        """Yield the number of each record's first line, and its fields."""
        start, last, fields = 0, "", Fields()
        wrapped: list[str] = []  # further lines of the last value, joined once it is whole

        def finish_value() -> None:
            fields[last][-1] = "\n".join([fields[last][-1], *wrapped]).lstrip()
            wrapped.clear()

        for number, line in self.lines(file):
            opens, field = self.opening.match(line), self.field.match(line)
            if wrapped and (opens or field):
                finish_value()
            if opens:
                if start and self.closing:
                    raise file.error(
                        f"this record has no {self.closing} line. It is damaged.", start
                    )
                if start:
                    yield start, fields
                start, last, fields = number, "", Fields()
            tag = field[1].upper() if field else None
            if tag in self.single and (not start or tag in fields):
                raise file.error("a record has lost its first line. Export it again.", number)
            if problem := self.problem(line, tag, last, fields):
                raise file.error(problem, number)
            if start and tag and tag == self.closing:
                yield start, fields
                start, last, fields = 0, "", Fields()
            elif start and field and tag:
                fields.setdefault(last := tag, []).append((field[2] or "").strip())
            elif start and last:
                wrapped.append(line.strip())
        if start and self.closing:
            raise file.error(f"the file is cut off: this record has no {self.closing} line.", start)
        if wrapped:
            finish_value()
        if start:
            yield start, fields
