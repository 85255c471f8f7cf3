"""OBO. Only `is_a` makes a parent, and obsolete terms are left out."""

import re
from collections import defaultdict
from collections.abc import Iterator

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.vocabularies.concepts import new_concepts, vocabulary_of
from meshrel_cli.messages import counted, listed, log, quoted
from meshrel_cli.model.vocabulary import Vocabulary

_EXACT_SYNONYM = re.compile(r'"((?:[^"\\]|\\.)*)"(?!\s*(?:BROAD|NARROW|RELATED))')
# Up to {qualifiers}, whose quoted values may hold anything, or to an unescaped ! comment.
_VALUE = re.compile(
    r"""((?:\\.|[^\\!])*?)\s*(?:\{[^{}"=]*=(?:"(?:\\.|[^"\\])*"|[^{}"])*\}\s*)?(?:!.*|\\)?"""
)


def recognises(file: InputFile) -> bool:
    return re.search(r"(?im)^\s*(format-version:|\[Term\]\s*(!.*)?$)", file.opening) is not None


def read(file: InputFile) -> Vocabulary:
    concepts = new_concepts()
    for line, fields in _terms(file):
        if not fields["id"]:
            raise file.error("this term has no id. The file may be cut off.", line)
        if "true" not in [_value(text).lower() for text in fields["is_obsolete"]]:
            concept = concepts[_value(fields["id"][0])]
            concept.name = next(map(_value, fields["name"]), concept.name)
            concept.parents |= set(map(_value, fields["is_a"]))
            synonyms = filter(None, map(_EXACT_SYNONYM.match, fields["synonym"]))
            concept.synonyms |= {
                *(_unescaped(s[1]) for s in synonyms),
                *map(_value, fields["alt_id"]),
            }
    if undefined := sorted({p for c in concepts.values() for p in c.parents} - set(concepts)):
        log.warning(
            f"{file.name} does not define {counted(len(undefined), 'parent')}, so it may be "
            f"cut off or import other files: {listed(undefined, 5)}."
        )
    return vocabulary_of(concepts, file)


def _terms(file: InputFile) -> Iterator[tuple[int, dict[str, list[str]]]]:
    start = 0
    fields: dict[str, list[str]] = defaultdict(list)
    for number, line in file.lines():
        line = line.strip()
        if stanza := re.fullmatch(r"\[(\w+)\]\s*(!.*)?", line):
            if start:
                yield start, fields
            start, fields = number if stanza[1].lower() == "term" else 0, defaultdict(list)
        elif start and line and not line.startswith("!"):
            tag, _, value = line.partition(":")
            if not value.strip():
                raise file.error(f"expected 'tag: value', not {quoted(line)}.", number)
            fields[tag.strip().lower()].append(value.strip())
    if start:
        yield start, fields


def _value(text: str) -> str:
    value = _VALUE.fullmatch(text)
    return _unescaped(value[1] if value else text)


def _unescaped(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text)
