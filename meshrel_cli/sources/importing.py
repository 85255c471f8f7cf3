"""Adding files of records to the library, several at a time and in the order given."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.links import link_table, read_links
from meshrel_cli.formats.publications import read_entries, table_layout
from meshrel_cli.messages import counted, log
from meshrel_cli.model.copies import merge_copies
from meshrel_cli.model.records import Records
from meshrel_cli.model.reference_matching import Tally
from meshrel_cli.parallel import thread_map
from meshrel_cli.progress import track
from meshrel_cli.sources.store.library import Library
from meshrel_cli.sources.store.links import ImportedTables


class Imported(NamedTuple):
    file: str
    records: int
    deletions: int
    skipped: bool  # because the library has this very file already


def import_files(files: Sequence[InputFile], conventions: Conventions) -> Iterator[Imported]:
    library, fields = Library(), frozenset(conventions.fields)
    seen = {shard.source for shard in library.shards() if shard.has_all(fields)}
    stored, is_new = ImportedTables(), []
    table_names = stored.names()

    def key_of(file: InputFile) -> str:
        """Name a file's content and its reading, since another reading gives other records."""
        key = file.checksum if conventions.mesh else f"{file.checksum} not MeSH"
        is_corrected = conventions.columns and table_layout(file, conventions)
        return f"{key} {sorted(conventions.columns.items())}" if is_corrected else key

    for key in track(thread_map(key_of, files), "Checking", len(files)):
        is_new.append(key not in seen and not (key in table_names and stored.is_intact(key)))
        seen.add(key)

    new = [file for file, wanted in zip(files, is_new, strict=True) if wanted]
    tables = {file: table for file in new if (table := link_table(file, conventions))}
    new = [file for file in new if file not in tables]
    parsed = track(thread_map(lambda f: read_entries(f, conventions), new), "Importing", len(new))
    for file, wanted in zip(files, is_new, strict=True):
        if not wanted:
            yield Imported(file.name, 0, 0, skipped=True)
            continue
        if file in tables:
            parts = read_links(tables[file], conventions)
            log.info(f"{file.name}: {counted(stored.add(key_of(file), parts), 'link')}.")
            yield Imported(file.name, 0, 0, skipped=False)
            continue
        records = _with_lasting_ids(next(parsed), file)
        if merged := library.add_file(records, key_of(file), fields):
            log.info(f"{file.name}: merged {counted(merged, 'record')} with the library's copies.")
        if records.frame["references"].count():
            log.info(f"{file.name}: {Tally.of([records.frame['references'].explode()])}")
        alone = merge_copies([records]).records
        if repeats := len(records) - len(alone):
            log.info(f"{file.name}: {counted(repeats, 'repeated id')} merged with earlier copies.")
        deletions = len(alone) - len(alone.existing())
        yield Imported(file.name, len(alone) - deletions, deletions, skipped=False)
    next(parsed, None)


def _with_lasting_ids(records: Records, file: InputFile) -> Records:
    """Add the checksum to ids made of the file's name, which a later file may have too."""
    prefix, id_ = file.id_prefix, pl.col("id")
    lasting = f"{file.name}@{file.checksum[:8]}:" + id_.str.strip_prefix(prefix)
    renamed = pl.when(id_.str.starts_with(prefix)).then(lasting).otherwise(id_)
    return records.having(id=renamed)
