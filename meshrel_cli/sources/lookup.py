"""Finding the record of each id: in the files given, the library, the bundle, then PubMed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from meshrel_cli.errors import UsageError
from meshrel_cli.formats.ids import Conventions, as_pmid
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_records
from meshrel_cli.messages import counted, log
from meshrel_cli.model.needs import Needs
from meshrel_cli.model.records import HAS_HEADINGS, Records
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.downloads import offline_by_environment
from meshrel_cli.sources.store.library import Library


@dataclass(frozen=True)
class PubMedAccess:
    offline: bool = False
    refresh: bool = False  # ask again for what had no record or no headings

    def __post_init__(self) -> None:
        if self.refresh and not self.allowed:
            raise UsageError("refresh asks PubMed again, which cannot be done offline.")

    @property
    def allowed(self) -> bool:
        return not (self.offline or offline_by_environment())


class Lookup:
    def __init__(
        self, vocabulary: Vocabulary, files: Sequence[InputFile], access: PubMedAccess, needs: Needs
    ) -> None:
        self._mesh = vocabulary.is_mesh
        self._access = access
        self.given = Records.merge([])
        self._asks_pubmed = needs.reads_records
        self._in_files: frozenset[str] = frozenset()
        self._listed = frozenset(id_ for listing in needs.listings for id_ in listing.own_ids)
        self.conventions = self._conventions()
        self.add(files)

    def add(self, files: Sequence[InputFile]) -> list[Records]:
        """Read files of records. They replace earlier records with the same ids."""
        parts = [read_records(file, self.conventions) for file in files]
        if parts:
            self.given = Records.merge([self.given, *parts])
            self._in_files = frozenset(self.given.ids)
            self.conventions = self._conventions()
        return parts

    def elsewhere(self, ids: Sequence[str]) -> Records:
        """The records of those ids that the files lack."""
        places: list[Callable[[list[str]], Records]] = [Library().find]
        if self._mesh:
            places.append(lambda wanted: bundled_records().among(wanted))
            places += [self._from_pubmed] * self._asks_pubmed
        missing = [id_ for id_ in dict.fromkeys(ids) if id_ not in self._in_files]
        parts = []
        for place in places:
            if missing:
                parts.append(place(missing))
                settled = parts[-1].where(HAS_HEADINGS) if self._access.refresh else parts[-1]
                found = set(settled.ids)
                missing = [id_ for id_ in missing if id_ not in found]
        return Records.merge(parts)

    def _conventions(self) -> Conventions:
        return Conventions(self._mesh, self._in_files | self._listed, any_id=bool(self._listed))

    def _from_pubmed(self, ids: list[str]) -> Records:
        pmids = [id_ for id_ in ids if as_pmid(id_) == id_]
        if not pmids:
            return Records.merge([])
        if not self._access.allowed:
            log.info(f"Offline, so PubMed is not asked for {counted(len(pmids), 'PMID')}.")
            return Records.merge([])
        from meshrel_cli.sources.remote.eutils import batches_of, fetch_batches

        log.info(f"Asking PubMed for {counted(len(pmids), 'record')}.")
        library = Library()
        fetch_batches(batches_of(pmids), lambda _, records: library.add(records))
        return library.find(pmids)
