"""Downloading the judged collections, with their records from PubMed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from meshrel_cli.errors import DataError
from meshrel_cli.formats.dataset_files import (
    read_passages,
    read_pmids,
    read_relish,
    read_topics,
    read_triage,
)
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.judgements import read_judgements
from meshrel_cli.messages import counted, listed, log, quietly
from meshrel_cli.model.copies import with_new_fields_from
from meshrel_cli.model.judgements import Judgements
from meshrel_cli.model.records import ALL_FIELDS, Records
from meshrel_cli.sources.remote.eutils import fetch_resumably, lacking
from meshrel_cli.sources.remote.fetching import Fetching, checksums, file_name
from meshrel_cli.sources.store.home import HAS_ALL_FIELDS
from meshrel_cli.sources.store.snapshots import Content, Snapshot, today

T = TypeVar("T")

TREC_JUDGEMENTS = "/trec-gen/data/2006/trec2006.raw.relevance.tsv.txt"
TREC_TOPICS = "/trec-gen/data/2006/topics/2006topics.txt"
TREC_PMIDS = "/trec-gen/data/2006/medline/pmids.txt"
TREC_ERRORS = "/trec-gen/data/2006/medline/error_pmids.txt"
COHEN_LABELS = "/cohenaa/epc-ir-data/epc-ir.clean.tsv"
RELISH_FILE = "/files/14376173"

MD5 = {
    TREC_JUDGEMENTS: "a133e38bcd03c8b6509f46506cae753b",
    TREC_TOPICS: "fd458f5398350e59831745e51854b2b0",
    RELISH_FILE: "64e93f32da691bc756a25a3fa8e44451",
}
_CLEF_SHA256 = {
    "DTA": "dd0046f380536e9d46ce85a561ca492e67c2d5d21a47c303a0083afe8b4f300e",
    "Intervention": "bbad0cb02925c105ad534cc37eef306f1e6d084f411ab8d1845979db48801afc",
    "Prognosis": "e324cf0e6b3795a975fe4d385a6dfda40b3bab5b08ef6d5b279bb39af6c96772",
    "Qualitative": "f34d81bc1ffecb6346a13094a8427262a7d722540ab979006d99c173e6e6738a",
}
CLEF_FILES = {  # one for each kind of review, with its SHA-256
    f"/2019-TAR/Task2/Testing/{kind}/qrels/full.test.{kind.lower()}.abs.2019.qrels": checksum
    for kind, checksum in _CLEF_SHA256.items()
}
_TREC_NEEDS = TREC_JUDGEMENTS, TREC_PMIDS, TREC_ERRORS
_SAVED_AS = {RELISH_FILE: "RELISH_v1.json.gz"}  # by a browser


def fetch_trec2006(fetching: Fetching) -> Content:
    download = _Download(fetching, _TREC_NEEDS)
    judgements = download.read(TREC_JUDGEMENTS, read_passages)
    pmids = _trec_pmids(download, judgements)
    return download.finish(judgements, pmids, _trec_topics(download))


def _trec_pmids(download: "_Download", judgements: Judgements) -> list[str]:
    """Return the PMIDs of the collection, less those on its list of errors."""
    judged = judgements.ids

    def read_collection(file: InputFile) -> set[str]:
        pmids = read_pmids(file, like=judged)
        log.info(f"{file.name} lists {counted(len(pmids), 'PMID')}.")
        if 2 * len(pmids.intersection(judged)) < len(judged):  # many a file is called pmids.txt
            raise file.error("most judged PMIDs are not in it, so it is not TREC's list.")
        return pmids

    collection = download.read(TREC_PMIDS, read_collection)
    errors = download.read(TREC_ERRORS, partial(read_pmids, like=judged))
    if unlisted := [pmid for pmid in judged if pmid not in collection and pmid not in errors]:
        log.warning(
            f"The collection's list lacks {counted(len(unlisted), 'judged PMID')}, which will "
            f"have no record. Check that it is not cut off: {listed(unlisted)}"
        )
    return sorted(collection - errors, key=int)


def _trec_topics(download: "_Download") -> dict[str, str]:
    """Return the topics' titles if they can be had. No figure depends on them."""
    try:
        file = download.fetching.by_hand(file_name(TREC_TOPICS))
        file = file or download.fetching.saved(download.server, TREC_TOPICS)
        topics = read_topics(file)
    except DataError as error:
        log.warning(f"The topics will have no titles, which no figure needs. {error}")
        return {}
    download.verify(TREC_TOPICS, file)
    return topics


def fetch_cohen2006(fetching: Fetching) -> Content:
    download = _Download(fetching, [COHEN_LABELS])
    judgements = download.read(COHEN_LABELS, read_triage)
    return download.finish(judgements, judgements.ids, {})


def fetch_clef2019(fetching: Fetching) -> Content:
    download = _Download(fetching, list(CLEF_FILES), "MESHREL_CLEF_URL")
    read_qrels = partial(read_judgements, conventions=Conventions())
    parts = [download.read(path, read_qrels) for path in CLEF_FILES]
    judgements = Judgements.collect(row for part in parts for row in part.frame.iter_rows())
    return download.finish(judgements, judgements.ids, {})


def fetch_relish(fetching: Fetching) -> Content:
    download = _Download(fetching, [RELISH_FILE], "MESHREL_FIGSHARE_URL")
    judgements = download.read(RELISH_FILE, read_relish)
    return download.finish(judgements, _with_seeds(judgements), {})


def _with_seeds(judgements: Judgements) -> list[str]:
    return sorted({*judgements.ids, *judgements.frame["topic"]}, key=int)


def fetch_what_is_missing(fetching: Fetching) -> Content:
    """Return a snapshot's records with any records and fields added that it lacked.

    The headings that it has stay as they are.
    """
    snapshot = Snapshot(fetching.name)
    facts, records = snapshot.facts(), snapshot.records(ALL_FIELDS)
    pmids = sorted({*records.ids, *_missing_pmids(snapshot, records, fetching)}, key=int)
    # An earlier format lacks fields of all its records, so all are asked for again.
    whole = records.ids if facts["format"] >= HAS_ALL_FIELDS else []
    if len(whole) == len(pmids):
        return {}, {}
    found = fetch_resumably(pmids, fetching.work, at_hand=whole)
    added = found.among(lacking(pmids, records))
    records = Records.merge([with_new_fields_from(records, found), added])
    dates = {"text_added": today()} if facts["format"] == 1 else {}
    if len(added):
        log.info(f"Added {len(added):,} missing records to {snapshot.name}.")
        dates["records_added"] = today()
    return {"records": records.frame}, {**dates, **_gaps(pmids, records)}


def _missing_pmids(snapshot: Snapshot, records: Records, fetching: Fetching) -> list[str]:
    """Return the PMIDs of a dataset that have no record. Early snapshots only counted them."""
    facts = snapshot.facts()
    if "missing_pmids" in facts or not facts["pmids_without_record"]:
        return list(facts.get("missing_pmids", []))
    judgements = Judgements(snapshot.frame("judgements"))
    if TREC_PMIDS in facts["sha256"]:
        return lacking(_trec_pmids(_Download(fetching, _TREC_NEEDS[1:]), judgements), records)
    return lacking(
        _with_seeds(judgements) if RELISH_FILE in facts["sha256"] else judgements.ids, records
    )


def _gaps(pmids: Sequence[str], records: Records) -> dict[str, object]:
    missing = lacking(pmids, records)
    return {"pmids_without_record": len(missing), "missing_pmids": missing}


@dataclass
class _Download:
    """Reads the files of a dataset, and keeps their checksums for its manifest."""

    fetching: Fetching
    needs: Sequence[str]  # the paths of all files that it cannot do without
    server: str = "MESHREL_OHSU_URL"
    checksums: dict[str, str] = field(default_factory=dict)
    mismatches: dict[str, dict[str, str]] = field(default_factory=dict)

    def read(self, path: str, reader: Callable[[InputFile], T]) -> T:
        if file := self.fetching.by_hand(_SAVED_AS.get(path, file_name(path)), file_name(path)):
            return reader(self.verify(path, file))
        with self.fetching.from_server(self.server, self.needs):
            return reader(self.verify(path, self.fetching.saved(self.server, path)))

    def verify(self, path: str, file: InputFile) -> InputFile:
        if file.first_bytes.strip():
            with quietly():  # these files are old, and their code page is no news
                _ = file.opening  # an error page is named as such, rather than by its checksum
        self.checksums[path] = file.checksum
        kind, expected = ("MD5", MD5[path]) if path in MD5 else ("SHA256", CLEF_FILES.get(path))
        if expected and expected not in checksums(file, kind):
            found = next(checksums(file, kind))
            problem = f"{file.name} has the {kind} {found}, not the expected {expected}."
            if self.fetching.verify:
                raise DataError(f"{problem} If the file has changed, --no-verify accepts it.")
            log.warning(problem)
            self.mismatches[path] = {"expected": expected, "found": found}
        return file

    def finish(
        self, judgements: Judgements, pmids: Sequence[str], topics: Mapping[str, str]
    ) -> Content:
        records = fetch_resumably(pmids, self.fetching.work)
        facts = {
            "topics": topics,
            "sha256": self.checksums,
            "verified": self.fetching.verify,
            "md5_mismatches": self.mismatches,
            **_gaps(pmids, records),
        }
        return {"judgements": judgements.frame, "records": records.frame}, facts
