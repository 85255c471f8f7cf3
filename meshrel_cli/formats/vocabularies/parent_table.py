"""A table with a row for each child and parent. A root has no parent, or no row of its own."""

from meshrel_cli.formats.source import Source
from meshrel_cli.formats.table import Table, find_table
from meshrel_cli.formats.vocabularies.concepts import new_concepts, vocabulary_of
from meshrel_cli.model.vocabulary import Vocabulary

_CHILD_COLUMNS = "child", "childid", "narrower", "id", "term", "concept"
_PARENT_COLUMNS = "parent", "parentid", "parents", "broader"
_NAME_COLUMNS = "name", "label", "childname"
_NO_PARENT = "", "NA", "NaN", "nan", "NULL", "null", "#N/A", "-"


def recognises(source: Source) -> bool:
    return _table(source) is not None


def read(source: Source) -> Vocabulary:
    table, concepts = _table(source), new_concepts()
    assert table is not None
    child, parent, name = map(table.column, (_CHILD_COLUMNS, _PARENT_COLUMNS, _NAME_COLUMNS))
    assert child is not None and parent is not None
    rows = list(table.rows([child]))
    children = {cells[child] for _, cells in rows}
    for line, cells in rows:
        if not cells[child]:
            raise source.error("the child is missing.", line)
        concept = concepts[cells[child]]
        concept.name = (name is not None and cells[name]) or concept.name
        parents = [cells[parent]] if cells[parent] in children else cells[parent].split("|")
        concept.parents |= {
            p.strip() for p in parents if p in children or p.strip() not in _NO_PARENT
        }
    return vocabulary_of(concepts, source)


def _table(source: Source) -> Table | None:
    kinds = _CHILD_COLUMNS, _PARENT_COLUMNS
    return find_table(source, lambda columns: all(set(kind) & set(columns) for kind in kinds))
