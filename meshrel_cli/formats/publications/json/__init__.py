"""Records as JSON: a list, a page of API results, one record, or JSON Lines of those."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.limits import DOCUMENT_LENGTH
from meshrel_cli.formats.publications.json import bioasq, europe_pmc, openalex
from meshrel_cli.model.records import Record

_LISTS = "results", "resultList", "result", "articles", "documents"


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return re.match(r'[\s\[]*\{\s*"[^"]*"\s*:', file.opening) is not None


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    for line, document in _documents(file):
        try:
            yield from map(_record, _items(document))
        except (KeyError, TypeError, AttributeError) as error:
            problem = "this JSON does not hold OpenAlex works, or records of Europe PMC or BioASQ."
            raise file.error(problem, line) from error


def _items(document: Any) -> list[Any]:
    """Return the records in a JSON document, unwrapping a page of results."""
    for key in _LISTS:
        if isinstance(document, dict) and key in document:
            document = document[key]
    return document if isinstance(document, list) else [document]


def _record(item: dict[str, Any]) -> Record:
    if "ids" in item or "mesh" in item or "openalex.org" in str(item.get("id")):
        return openalex.record(item)
    return europe_pmc.record(item) if "source" in item else bioasq.record(item)


def _documents(file: InputFile) -> Iterator[tuple[int | None, Any]]:
    if _is_json_lines(file):
        for number, line in file.lines():
            if line.strip():
                yield number, _parsed(line, file, number)
    else:
        yield None, _parsed(file.read(DOCUMENT_LENGTH, "Save it as JSON Lines."), file, None)


def _is_json_lines(file: InputFile) -> bool:
    with file.text() as stream:
        lines = (
            line.strip("\ufeff \t\n") for line in iter(lambda: stream.readline(DOCUMENT_LENGTH), "")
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
