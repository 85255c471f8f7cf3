"""Finding the record of each id: in the files given first, then everywhere else in turn."""

from collections.abc import Callable, Sequence

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.publications import read_records
from meshrel_cli.formats.source import Source
from meshrel_cli.model.records import Records
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.bundled import bundled_records


class Lookup:
    def __init__(self, vocabulary: Vocabulary, files: Sequence[Source], offline: bool) -> None:
        self._mesh = vocabulary.is_mesh
        self._offline = offline
        self.given = Records.merge([])
        self.conventions = Conventions(self._mesh)
        self.add(files)

    def add(self, files: Sequence[Source]) -> list[Records]:
        """Read files of records. They replace earlier records with the same ids."""
        parts = [read_records(file, self.conventions) for file in files]
        if parts:
            self.given = Records.merge([self.given, *parts])
            self.conventions = Conventions(self._mesh, frozenset(self.given.ids))
        return parts

    def elsewhere(self, ids: Sequence[str]) -> Records:
        """The records of those ids that the files lack."""
        places: list[Callable[[list[str]], Records]] = []
        if self._mesh:
            places += [lambda wanted: bundled_records().among(wanted)]
        missing = [id_ for id_ in dict.fromkeys(ids) if id_ not in self.conventions.known_ids]
        parts = []
        for place in places:
            if missing:
                parts.append(place(missing))
                found = set(parts[-1].ids)
                missing = [id_ for id_ in missing if id_ not in found]
        return Records.merge(parts)
