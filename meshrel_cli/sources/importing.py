"""Adding files of records to the library, several at a time and in the order given."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_records
from meshrel_cli.model.records import Records
from meshrel_cli.parallel import thread_map
from meshrel_cli.progress import track
from meshrel_cli.sources.store.library import Library


class Imported(NamedTuple):
    file: str
    records: int
    deletions: int
    skipped: bool  # because the library has this very file already


def import_files(sources: Sequence[InputFile], conventions: Conventions) -> Iterator[Imported]:
    library = Library()
    seen = {shard.source for shard in library.shards()}
    is_new = []

    def key_of(source: InputFile) -> str:
        """The same file gives other headings when it is not read as MeSH."""
        return source.checksum if conventions.mesh else f"{source.checksum} not MeSH"

    for key in track(thread_map(key_of, sources), "Checking", len(sources)):
        is_new.append(key not in seen)
        seen.add(key)

    new = [source for source, wanted in zip(sources, is_new, strict=True) if wanted]
    parsed = track(thread_map(lambda s: read_records(s, conventions), new), "Importing", len(new))
    for source, wanted in zip(sources, is_new, strict=True):
        if not wanted:
            yield Imported(source.name, 0, 0, skipped=True)
            continue
        records = _with_lasting_ids(next(parsed), source)
        library.add(records, key_of(source))
        deletions = len(records) - len(records.existing())
        yield Imported(source.name, len(records) - deletions, deletions, skipped=False)
    next(parsed, None)


def _with_lasting_ids(records: Records, source: InputFile) -> Records:
    """An id made of a file's name and a line would collide with a later file of that name."""
    prefix, id_ = f"{source.name}:", pl.col("id")
    lasting = f"{source.name}@{source.checksum[:8]}:" + id_.str.strip_prefix(prefix)
    renamed = pl.when(id_.str.starts_with(prefix)).then(lasting).otherwise(id_)
    return Records(records.frame.with_columns(id=renamed))
