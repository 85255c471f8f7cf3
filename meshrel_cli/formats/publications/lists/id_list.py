"""Ids without records: a list as people type or paste it, or a table's column of ids."""

from collections.abc import Iterator

from meshrel_cli.formats.ids import MISSING, Conventions, standard_id
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout import Layout, layout_of
from meshrel_cli.formats.layout.header import has_words
from meshrel_cli.formats.layout.roles import ID_NAMES, STANDARD_IDS
from meshrel_cli.formats.publications.lists import pubmed_summary, typed_list
from meshrel_cli.formats.publications.tables.row_details import RowDetails
from meshrel_cli.formats.table import column_key
from meshrel_cli.formats.xml import root_tag
from meshrel_cli.messages import listed, log, quoted
from meshrel_cli.model.records import OWN_NUMBER, UNCONFIRMED


def read(file: InputFile, conventions: Conventions) -> Iterator[str]:
    """Yield the ids in a list or in a table's column of ids.

    A row with no id at all gets the id `file:line`, to be reported as not found.
    """
    if tag := root_tag(file):
        raise file.error(f"this XML (<{tag}>) does not hold PubMed records.")
    if conventions.mesh and pubmed_summary.recognises(file):
        return pubmed_summary.read(file)
    layout = layout_of(file, conventions)
    if layout and not layout.is_a_list:
        if _names_known_publications(layout, conventions):
            log.info(f"{file.name} has no column of headings, so its ids are looked up.")
            return ids_in_rows(layout, conventions)
        if layout.has("id") or (conventions.mesh and _has_rows_of_words(layout, conventions)):
            raise file.error(
                "no column is named PMID or DOI, and none holds headings or text. The columns are "
                f"{listed(layout.table.names)}. Say which is which, as in --column title=NAME or "
                "--column pmid=NAME, or give the records that its ids name as --records.",
                layout.table.header_line,
            )
    ids = typed_list.read(file, conventions) if conventions.mesh else _one_per_line(file)
    if layout and layout.has("id") and layout.is_regular and layout.numbers_are_own:
        return (OWN_NUMBER + id_ if id_.isdecimal() else id_ for id_ in ids)
    return ids


def ids_in_rows(layout: Layout, conventions: Conventions) -> Iterator[str]:
    """Yield the id in each row of a table that has no records, such as one of groups."""
    layout.require_sound()
    table, file, details = layout.table, layout.table.file, RowDetails(layout, conventions)
    key, pmcid = layout.key_place, layout.place("pmcid")
    for line, cells in table.rows([key]):
        written = "" if key is None else cells[key]
        if layout.key == "pmid" and written.isdigit():  # the usual case, and much quicker
            yield conventions.known_id(written, file, line)
            continue
        if written in conventions.known_ids and layout.key != "doi":
            yield written
            continue
        id_ = details.record(cells, line).id
        if key is not None and id_ in (written, UNCONFIRMED + written):
            conventions.require_certain(written, layout.key or "", table.columns, file)
            if layout.key == "id" and not (conventions.any_id or standard_id(written)):
                _refuse_unknown(written, conventions, file, line)
            id_ = conventions.known_id(written, file, line)
        elif pmcid is not None and cells[pmcid].isdigit() and id_ == file.id_at(line):
            raise file.error(f"{cells[pmcid]} is no PMC id. Write PMC in front of one.", line)
        yield id_.removeprefix(UNCONFIRMED)
    details.warn()


def _refuse_unknown(own_id: str, conventions: Conventions, file: InputFile, line: int) -> None:
    if conventions.mesh and conventions.known_ids:
        problem = f"{quoted(own_id)} is not a PMID, and none of the records given has that id."
        raise file.error(f"{problem} Correct it or remove it.", line)


def _names_known_publications(layout: Layout, conventions: Conventions) -> bool:
    """Return whether a table's ids can be looked up. Bare numbers under `id` may be any numbers."""
    if not layout.sources.keys().isdisjoint(STANDARD_IDS):
        return True
    if (place := layout.place("id")) is None:
        return False
    cells = [row[place] for row in layout.sample]
    are_known = (c in conventions.known_ids or (standard_id(c) and not c.isdigit()) for c in cells)
    return conventions.any_id or not conventions.mesh or any(are_known)


def _has_rows_of_words(layout: Layout, conventions: Conventions) -> bool:
    """Return whether most rows have a cell of words, so that the file is no list of ids."""

    def is_words(cell: str) -> bool:
        return has_words(cell) and cell not in conventions.known_ids and cell.lower() not in MISSING

    rows = [sum(map(bool, cells)) > 1 and any(map(is_words, cells)) for cells in layout.sample]
    return 2 * sum(rows) > len(rows)


def _one_per_line(file: InputFile) -> Iterator[str]:
    lines = (line.strip() for _, line in file.lines())
    for position, id_ in enumerate(line for line in lines if line and not line.startswith("#")):
        if position or column_key(id_) not in ID_NAMES:
            yield id_
