"""A table with a row for each child and parent. A root has no parent, or no row of its own."""

import re

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.table import Table, find_table, value_key
from meshrel_cli.formats.vocabularies.concepts import new_concepts, vocabulary_of
from meshrel_cli.messages import listed, log
from meshrel_cli.model.vocabulary import Vocabulary

_CHILD_COLUMNS = "child", "childid", "narrower", "id", "term", "concept"
_PARENT_COLUMNS = "parent", "parentid", "parents", "broader"
_NAME_COLUMNS = "name", "label", "childname"
_NO_PARENT = "", "NA", "NaN", "nan", "NULL", "null", "#N/A", "-"


def recognises(file: InputFile) -> bool:
    return _table(file) is not None


def read(file: InputFile) -> Vocabulary:
    table, concepts = _table(file), new_concepts()
    assert table is not None
    child, parent, name = map(table.column, (_CHILD_COLUMNS, _PARENT_COLUMNS, _NAME_COLUMNS))
    assert child is not None and parent is not None
    table.announce(
        {"child": [child], "parent": [parent]} | ({} if name is None else {"name": [name]})
    )
    rows = list(table.rows([child]))
    # Other ways to write an id, such as the 2.0 that pandas makes of 2. The id itself comes last.
    spellings = {value_key(cells[name]): cells[child] for _, cells in rows if name is not None}
    spellings |= {value_key(cells[child]): cells[child] for _, cells in rows}
    children = {cells[child] for _, cells in rows}

    def parents_in(cell: str) -> set[str]:
        parts = (
            [cell]
            if cell and value_key(cell) in spellings
            else map(str.strip, re.split("[|;]", cell))
        )
        return {
            part if part in children else spellings.setdefault(value_key(part), part)
            for part in parts
            if part in children or part not in _NO_PARENT
        }

    for line, cells in rows:
        if not cells[child]:
            raise file.error("the child is missing.", line)
        concept = concepts[cells[child]]
        concept.name = (name is not None and cells[name]) or concept.name
        concept.parents |= parents_in(cells[parent])
    if roots := sorted({p for concept in concepts.values() for p in concept.parents} - children):
        log.info(f"{file.name}: parents with no row of their own are roots: {listed(roots, 5)}.")
    return vocabulary_of(concepts, file)


def _table(file: InputFile) -> Table | None:
    kinds = _CHILD_COLUMNS, _PARENT_COLUMNS
    return find_table(file, lambda columns: all(set(kind) & set(columns) for kind in kinds))
