"""OpenAlex works: a JSON list, a page of API results, one work, or JSON Lines of those."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from meshrel_cli.formats.headings import year_in
from meshrel_cli.formats.ids import Conventions, as_pmid
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.limits import JSON_LENGTH
from meshrel_cli.formats.qualifiers import qualifier_name
from meshrel_cli.model.records import Heading, Record


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return re.match(r'[\s\[]*\{\s*"[^"]*"\s*:', file.opening) is not None


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    for line, document in _documents(file):
        works = document.get("results", [document]) if isinstance(document, dict) else document
        try:
            yield from map(_record, works)
        except (KeyError, TypeError, AttributeError) as error:
            problem = "this JSON does not hold OpenAlex works with the fields 'ids' and 'mesh'."
            raise file.error(problem, line) from error


def _documents(file: InputFile) -> Iterator[tuple[int | None, Any]]:
    if _is_json_lines(file):
        for number, line in file.lines():
            if line.strip():
                yield number, _parsed(line, file, number)
    else:
        yield None, _parsed(file.read(JSON_LENGTH, "Save it as JSON Lines."), file, None)


def _is_json_lines(file: InputFile) -> bool:
    with file.text() as stream:
        lines = (
            line.strip("\ufeff \t\n") for line in iter(lambda: stream.readline(JSON_LENGTH), "")
        )
        first, second, *_ = *islice(filter(None, lines), 2), "", ""
    return first.endswith(("}", "]")) and second.startswith(("{", "["))


def _parsed(text: str, file: InputFile, line: int | None) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise file.error("the JSON is nested too deeply.", line) from None
    except ValueError as error:
        problem = f"the JSON is cut off or damaged ({getattr(error, 'msg', error)})."
        raise file.error(problem, line or getattr(error, "lineno", None)) from error


def _record(work: dict[str, Any]) -> Record:
    ids = work.get("ids") or {}
    venue = (work.get("primary_location") or {}).get("source") or {}
    return Record(
        id=as_pmid(str(ids.get("pmid"))) or (work.get("id") or ids["openalex"]).rpartition("/")[2],
        headings=[
            Heading(
                (row.get("descriptor_ui") or row["descriptor_name"]).strip(),
                _text(row.get("descriptor_name")),
                str(row["is_major_topic"]).lower() in ("true", "1", "y", "yes"),
                qualifier_name(row.get("qualifier_name") or row.get("qualifier_ui") or ""),
            )
            for row in work["mesh"] or []
        ],
        title=_text(work.get("title") or work.get("display_name")),
        journal=_text(venue.get("display_name")),
        year=year_in(str(work.get("publication_year"))),
    )


def _text(value: object) -> str | None:
    # JSON can hold half of a surrogate pair, which no other format can.
    return str(value).encode(errors="replace").decode() if value else None
