"""Showing how the tables of a job are read, and checking the user's corrections of that."""

from collections.abc import Iterable, Mapping, Sequence

from meshrel_cli.errors import DataError, UsageError, unknown
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout import Layout
from meshrel_cli.formats.layout.roles import CHOOSABLE
from meshrel_cli.formats.links import link_columns, link_table
from meshrel_cli.inputs.requests import Publications


def chosen_columns(columns: Mapping[str, str | None] | None) -> dict[str, str]:
    """Check the argument `columns`, and return it with a blank for each field that has none."""
    if not isinstance(columns, Mapping | None):
        raise UsageError("columns must map fields to names, as in {'title': 'Name'}.")
    for field, name in (columns or {}).items():
        if field not in CHOOSABLE:
            raise UsageError(unknown("field", str(field), CHOOSABLE))
        if not isinstance(name, str | None):
            raise UsageError(f"the column for {field} must be a name, not {type(name).__name__}.")
    return {field: (name or "").strip() for field, name in (columns or {}).items()}


def announce_tables(
    files: Iterable[tuple[Publications, InputFile]], conventions: Conventions
) -> list[Layout]:
    """Log one line for each table, however many requests read it, and return the layouts."""
    roles: dict[Layout, dict[str, Sequence[int]]] = {}
    links = {}
    for request, file in files:
        if request.reads_link_tables and (table := link_table(file, conventions)):
            links[file] = table
        elif layout := request.layout_of(file, conventions):
            roles.setdefault(layout, {}).update(request.further_roles(layout, conventions))
    for table in links.values():
        table.announce(link_columns(table))
    for layout, further in roles.items():
        # A plain list has nothing to show, and a header that names no role may be none.
        if layout.has_records or (layout.names_publications and not layout.is_a_list):
            layout.announce(further)
    return list(roles)


def require_chosen_columns(layouts: Sequence[Layout], columns: Mapping[str, str]) -> None:
    """Refuse a `--column` that names a column which none of the tables has."""
    for field, name in columns.items():
        if name and all(own.table.place_of(name) is None for own in layouts):
            names = dict.fromkeys(name for layout in layouts for name in layout.table.names)
            problem = unknown("column", name, names) if names else "no input is a table."
            raise DataError(f"--column {field}={name}: {problem}")
