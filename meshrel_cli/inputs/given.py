"""The records in the files that a user gave, with the copies of each publication merged."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import format_of, read_copies
from meshrel_cli.formats.publications.tagged import ris
from meshrel_cli.messages import counted, log
from meshrel_cli.model.copies import merge_copies
from meshrel_cli.model.needs import Needs
from meshrel_cli.model.records import IS_PMID
from meshrel_cli.model.vocabulary import Vocabulary


def conventions_for(vocabulary: Vocabulary, needs: Needs) -> Conventions:
    """Return how to read files for a job. A file of vectors or scores may bring its own ids."""
    lists = (c.listed_ids.to_frame("id") for c in needs.conditions if c.listed_ids is not None)
    own_ids = frozenset(id_ for ids in lists for id_ in ids.filter(~IS_PMID)["id"])
    return Conventions(vocabulary.is_mesh, own_ids, bool(own_ids), needs.loaded, vocabulary)


class Given:
    """The records of `--records` and of the inputs. Later files complete earlier ones."""

    def __init__(
        self, records: Sequence[InputFile], inputs: Sequence[InputFile], conventions: Conventions
    ) -> None:
        files, self._inputs_first = [*records, *inputs], dict.fromkeys([*inputs, *records])
        self.files = {file: read_copies(file, conventions) for file in dict.fromkeys(files)}
        merger = merge_copies(self.files[file].records for file in files)
        if merger.merged and len(self.files) > 1:
            log.info(f"Merged {counted(merger.merged, 'record')} with copies in other files.")
        self.merger = merger.after(*self.files.values())
        self.listed_ids = frozenset(conventions.known_ids)
        known = self.listed_ids.union(merger.records.ids, self.merger.new_ids)
        self.conventions = replace(conventions, known_ids=known)

    def ris_entries(self, resolved: Mapping[str, str]) -> Iterator[tuple[str, ris.Entry]]:
        """Yield each record of the RIS files as it was written, under its final id."""
        for file in self._inputs_first:
            if format_of(file, self.conventions) is ris:
                for id_, entry in ris.verbatim(file, self.conventions):
                    [merged] = self.merger.ids_for([id_])
                    yield resolved.get(merged, merged), entry
