"""Downloading the judged collections, with their records from PubMed."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from meshrel_cli.errors import DataError
from meshrel_cli.formats.dataset_files import (
    read_pmid_column,
    read_relish,
    read_topics,
    read_triage,
)
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.judgements import read_judgements
from meshrel_cli.messages import log
from meshrel_cli.model.copies import with_new_fields_from
from meshrel_cli.model.judgements import Judgements
from meshrel_cli.model.records import ALL_FIELDS, Records
from meshrel_cli.sources.remote.eutils import fetch_resumably, lacking
from meshrel_cli.sources.remote.http import Server
from meshrel_cli.sources.store.home import FORMAT_VERSION
from meshrel_cli.sources.store.snapshots import Content, Snapshot, today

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


def fetch_trec2006(verify: bool, work: Path) -> Content:
    download = _Download(work, verify)
    judgements = read_judgements(download.file(TREC_JUDGEMENTS), Conventions())
    topics = read_topics(download.file(TREC_TOPICS))
    return download.finish(judgements, _trec_pmids(download), topics)


def _trec_pmids(download: "_Download") -> list[str]:
    collection = read_pmid_column(download.file(TREC_PMIDS))
    errors = download.file(TREC_ERRORS)
    removed = read_pmid_column(errors) if errors.first_bytes.strip() else set()
    return sorted(collection - removed, key=int)


def fetch_cohen2006(verify: bool, work: Path) -> Content:
    download = _Download(work, verify)
    judgements = read_triage(download.file(COHEN_LABELS))
    return download.finish(judgements, judgements.ids, {})


def fetch_relish(verify: bool, work: Path) -> Content:
    download = _Download(work, verify)
    judgements = read_relish(download.file(RELISH_FILE, "MESHREL_FIGSHARE_URL"))
    return download.finish(judgements, _with_seeds(judgements), {})


def _with_seeds(judgements: Judgements) -> list[str]:
    return sorted({*judgements.ids, *judgements.frame["topic"]}, key=int)


def fetch_what_is_missing(snapshot: Snapshot, work: Path) -> Content:
    """Return a snapshot's records with any records and fields added that it lacked.

    The headings that it has stay as they are.
    """
    facts, records = snapshot.facts(), snapshot.records(ALL_FIELDS)
    pmids = sorted({*records.ids, *_missing_pmids(snapshot, records, work)}, key=int)
    # An earlier format lacks fields of all its records, so all are asked for again.
    whole = records.ids if facts["format"] == FORMAT_VERSION else []
    if len(whole) == len(pmids):
        return {}, {}
    found = fetch_resumably(pmids, work, at_hand=whole)
    added = found.among(lacking(pmids, records))
    records = Records.merge([with_new_fields_from(records, found), added])
    dates = {"text_added": today()} if facts["format"] == 1 else {}
    if len(added):
        log.info(f"Added {len(added):,} missing records to {snapshot.name}.")
        dates["records_added"] = today()
    return {"records": records.frame}, {**dates, **_gaps(pmids, records)}


def _missing_pmids(snapshot: Snapshot, records: Records, work: Path) -> list[str]:
    """Return the PMIDs of a dataset that have no record. Early snapshots only counted them."""
    facts = snapshot.facts()
    if "missing_pmids" in facts or not facts["pmids_without_record"]:
        return list(facts.get("missing_pmids", []))
    if TREC_PMIDS in facts["sha256"]:
        return lacking(_trec_pmids(_Download(work, verify=False)), records)
    judgements = Judgements(snapshot.frame("judgements"))
    return lacking(
        _with_seeds(judgements) if RELISH_FILE in facts["sha256"] else judgements.ids, records
    )


def _gaps(pmids: Sequence[str], records: Records) -> dict[str, object]:
    missing = lacking(pmids, records)
    return {"pmids_without_record": len(missing), "missing_pmids": missing}


@dataclass
class _Download:
    work: Path
    verify: bool
    checksums: dict[str, str] = field(default_factory=dict)
    mismatches: dict[str, dict[str, str]] = field(default_factory=dict)

    def file(self, path: str, variable: str = "MESHREL_OHSU_URL") -> InputFile:
        target = self.work / path.rpartition("/")[2]
        with Server(variable) as server:
            server.persist(path, lambda: server.save(path, target))
        file = InputFile(server.base + path, target)
        if file.first_bytes.strip():
            _ = file.opening  # an error page is named as such, rather than by its checksum
        self.checksums[path] = file.checksum
        found = hashlib.md5(target.read_bytes(), usedforsecurity=False).hexdigest()
        if MD5.get(path, found) != found:
            problem = f"{file.name} has the MD5 {found}, not the expected {MD5[path]}."
            if self.verify:
                raise DataError(f"{problem} If the file has changed, --no-verify accepts it.")
            log.warning(problem)
            self.mismatches[path] = {"expected": MD5[path], "found": found}
        return file

    def finish(
        self, judgements: Judgements, pmids: Sequence[str], topics: Mapping[str, str]
    ) -> Content:
        records = fetch_resumably(pmids, self.work)
        facts = {
            "topics": topics,
            "sha256": self.checksums,
            "verified": self.verify,
            "md5_mismatches": self.mismatches,
            **_gaps(pmids, records),
        }
        return {"judgements": judgements.frame, "records": records.frame}, facts
