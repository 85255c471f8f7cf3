"""The first steps of loading: open every argument, read the records, and see who is named."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import polars as pl

from meshrel_cli.errors import UsageError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import table_layout
from meshrel_cli.inputs.account import Account
from meshrel_cli.inputs.arguments import Argument, Opener, Sources
from meshrel_cli.inputs.frequencies import background_files
from meshrel_cli.inputs.given import MENTIONS, Given, conventions_for
from meshrel_cli.inputs.layouts import announce_tables, chosen_columns, require_chosen_columns
from meshrel_cli.inputs.requests import Publications, id_rows
from meshrel_cli.memory import require_room_for_rows, require_room_to_start
from meshrel_cli.model.needs import Needs
from meshrel_cli.sources.queries import Query
from meshrel_cli.sources.vocabularies import open_vocabulary


class Reading(NamedTuple):
    account: Account  # which has the vocabulary, and the needs of the measures and requests
    given: Given
    tables: list[pl.DataFrame]  # for each request, its `MENTIONS` with any columns of its own


def read(requests: Sequence[Publications], needs: Needs, sources: Sources) -> Reading:
    """Read the files of records first, so that lists may name their ids, and run queries last."""
    require_room_to_start()
    opener, vocabulary = Opener(), open_vocabulary(sources.vocabulary)
    opener.note(sources.vocabulary, sources.frequencies, *needs.files)
    record_files = opener.files(sources.records)
    arguments = [(request, request.arguments(opener)) for request in requests]

    conventions = conventions_for(vocabulary, needs, chosen_columns(sources.columns))
    files = [(Publications(None), file) for file in record_files]
    files += [(r, file) for r, items in arguments for file in items if isinstance(file, InputFile)]
    layouts = announce_tables(files, conventions)
    for table in (layout.table for layout in layouts if layout.is_long):
        require_room_for_rows(table.file.estimated_lines, table.file.name)
    if conventions.columns:
        backgrounds = (table_layout(file, conventions) for file in background_files(sources))
        require_chosen_columns([*layouts, *filter(None, backgrounds)], conventions.columns)
    fields = (field for r, items in arguments for field in r.fields_for(items, conventions))
    needs = replace(needs, grouped_by=tuple(fields))
    input_files = [
        file
        for request, items in arguments
        for file in items
        if isinstance(file, InputFile) and request.brings_records(file, conventions)
    ]
    given = Given(record_files, input_files, replace(conventions, fields=needs.loaded))
    parts = [_rows_or_queries(request, items, given) for request, items in arguments]

    account, hits = Account(vocabulary, needs, sources.strict, opener.paths), {}
    for query in dict.fromkeys(part for own in parts for part in own if isinstance(part, Query)):
        if not (sources.is_online and vocabulary.is_mesh):
            raise UsageError("a query of PubMed needs MeSH, and cannot be made offline.")
        pmids, problem = query.run()
        account.warn_or_fail([problem] if problem else [], "missing hit")
        hits[query] = given.named_in(id_rows(pmids), are_pmids=True)
    frames = ([hits[part] if isinstance(part, Query) else part for part in own] for own in parts)
    tables = [pl.concat([MENTIONS.to_frame(), *own], how="diagonal") for own in frames]
    return Reading(account, given, tables)


def _rows_or_queries(
    request: Publications, arguments: list[Argument], given: Given
) -> list[pl.DataFrame | Query]:
    parts: list[pl.DataFrame | Query] = []
    # Single ids come by the thousand from Python, so a run of them makes one frame.
    for _, run in groupby(arguments, key=lambda item: isinstance(item, str)):
        ids = []
        for item in run:
            if isinstance(item, str):
                ids.append(request.id_of(item, given))
            else:
                parts.append(item if isinstance(item, Query) else request.rows_in(item, given))
        if ids:
            parts.append(given.named_in(id_rows(ids)))
    return parts
