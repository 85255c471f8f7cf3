"""Everything that `meshrel download` knows by name."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from meshrel_cli.errors import DataError, ServerError, UsageError, advising, unknown
from meshrel_cli.messages import log
from meshrel_cli.sources.store.snapshots import Content, Snapshot, stored_names

RELISH = "relish"
COLLECTIONS = "trec2006", "cohen2006", "clef2019", RELISH
HEADING_COUNTS = "medline2024"
PAPERS_DATASET, PAPERS_EDITION = "trec2006", "mesh2024"  # which is bundled too, less some synonyms

_CONTENTS = {
    "trec2006": "TREC 2006 Genomics, the paper's benchmark",
    "cohen2006": "15 reviews of drug classes, by Cohen et al. (2006)",
    "clef2019": "31 Cochrane reviews, from CLEF eHealth 2019",
    RELISH: "RELISH: judged candidates for 3,194 seeds",
    HEADING_COUNTS: "The number of MEDLINE records with each heading",
    PAPERS_EDITION: "MeSH 2024. Other years are named likewise.",
}
_RESUMES = "A rerun resumes where this one stopped."


def is_edition(name: object) -> bool:
    return isinstance(name, str) and re.fullmatch(r"mesh(19|20)\d\d", name) is not None


def is_download(name: object) -> bool:
    return isinstance(name, str) and (name in _CONTENTS or is_edition(name))


def catalogue() -> dict[str, str]:
    """Return what each download holds, with the editions of MeSH that are stored."""
    editions = {n: f"MeSH {n.removeprefix('mesh')}" for n in stored_names() if is_edition(n)}
    return _CONTENTS | editions | _CONTENTS


def download_all(
    names: Sequence[str], verify: bool, refresh: bool, folder: Path | None
) -> list[Path]:
    """Download what is not there yet, and return the folders of all that then are."""
    for name in names:
        if not is_download(name):
            raise UsageError(unknown("download", name, [*_CONTENTS, "meshYYYY"]))
    if folder and not folder.is_dir():
        raise DataError(f"{folder} is no folder. Name the one that holds the published files.")
    for name in names:
        is_stale = refresh and name in COLLECTIONS and Snapshot(name).status()[0] == "here"
        try:
            with advising(_RESUMES):
                Snapshot(name).create(partial(_fetch, name, verify, folder))
        except ServerError as error:
            if name != PAPERS_EDITION or PAPERS_DATASET not in names:
                raise
            log.warning(f"{name} was not downloaded, so grids will use the bundled MeSH 2024.")
            log.warning(str(error))
        if is_stale:
            repair(name, folder)
    return [Snapshot(name).folder for name in names if Snapshot(name).exists]


def repair(name: str, folder: Path | None = None) -> None:
    """Ask PubMed again for the records and the fields that a downloaded dataset lacks."""
    from meshrel_cli.sources.remote.fetching import Fetching
    from meshrel_cli.sources.remote.judged import fetch_what_is_missing

    with advising(_RESUMES):
        Snapshot(name).amend(
            lambda work: fetch_what_is_missing(Fetching(name, work, False, folder))
        )


def _fetch(name: str, verify: bool, folder: Path | None, work: Path) -> Content:
    from meshrel_cli.sources.remote import heading_counts, judged, mesh
    from meshrel_cli.sources.remote.fetching import Fetching

    fetchers = {
        "trec2006": judged.fetch_trec2006,
        "cohen2006": judged.fetch_cohen2006,
        "clef2019": judged.fetch_clef2019,
        RELISH: judged.fetch_relish,
        HEADING_COUNTS: heading_counts.fetch_medline2024,
    }
    return fetchers.get(name, mesh.fetch_edition)(Fetching(name, work, verify, folder))
