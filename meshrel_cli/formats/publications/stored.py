"""Records that meshrel has stored, such as a downloaded dataset's, in the place of a file."""

from collections.abc import Callable, Collection

import polars as pl

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.model.records import Records, in_id_order


class StoredRecords(InputFile):
    """Stored records that pass for an input file. Read as text, they are a list of PMIDs."""

    def __init__(
        self, name: str, checksum: str, ids: pl.Series, load: Callable[[Collection[str]], Records]
    ) -> None:
        pmids = in_id_order(ids.to_frame("id")).rename({"id": "pmid"})
        super().__init__(name, pmids.write_csv().encode())
        self.checksum, self.load = checksum, load


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return isinstance(file, StoredRecords)


def read(file: InputFile, conventions: Conventions) -> pl.DataFrame:
    assert isinstance(file, StoredRecords)
    return in_id_order(file.load(conventions.fields).frame)
