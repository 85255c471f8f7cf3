"""Adding files of records to the library, several at a time and in the order given."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.publications import read_records
from meshrel_cli.formats.source import Source
from meshrel_cli.parallel import thread_map
from meshrel_cli.progress import track
from meshrel_cli.sources.store.library import Library


class Imported(NamedTuple):
    file: str
    records: int
    deletions: int
    skipped: bool  # because the library has this very file already


def import_files(sources: Sequence[Source], conventions: Conventions) -> Iterator[Imported]:
    library = Library()
    seen = {shard.source for shard in library.shards()}
    is_new = []
    for checksum in track(thread_map(lambda s: s.checksum, sources), "Checking", len(sources)):
        is_new.append(checksum not in seen)
        seen.add(checksum)

    new = [source for source, wanted in zip(sources, is_new, strict=True) if wanted]
    parsed = track(thread_map(lambda s: read_records(s, conventions), new), "Importing", len(new))
    for source, wanted in zip(sources, is_new, strict=True):
        if not wanted:
            yield Imported(source.name, 0, 0, skipped=True)
            continue
        records = next(parsed)
        library.add(records, source.checksum)
        deletions = len(records) - len(records.existing())
        yield Imported(source.name, len(records) - deletions, deletions, skipped=False)
    next(parsed, None)
