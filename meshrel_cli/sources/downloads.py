"""Everything that `meshrel download` knows by name."""

import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from meshrel_cli.errors import DataError, UsageError, unknown
from meshrel_cli.sources.store.snapshots import Content, Snapshot

RELISH = "relish"
COLLECTIONS = "trec2006", "cohen2006", RELISH
HEADING_COUNTS = "medline2024"


def is_edition(name: object) -> bool:
    return isinstance(name, str) and re.fullmatch(r"mesh(19|20)\d\d", name) is not None


def is_download(name: object) -> bool:
    return name in (*COLLECTIONS, HEADING_COUNTS) or is_edition(name)


def offline_by_environment() -> bool:
    return os.environ.get("MESHREL_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def download_all(names: Sequence[str], verify: bool, refresh: bool) -> list[Path]:
    for name in names:
        if not is_download(name):
            raise UsageError(
                unknown("download", name, [*COLLECTIONS, HEADING_COUNTS, "mesh2024", "meshYYYY"])
            )
    for name in names:
        if refresh and name in COLLECTIONS and Snapshot(name).exists:
            repair(name)
        Snapshot(name).create(partial(_fetch, name, verify))
    return [Snapshot(name).folder for name in names]


def repair(name: str) -> None:
    """Ask PubMed again for the records and the fields that a downloaded dataset lacks."""
    _require_network(name)
    from meshrel_cli.sources.remote.judged import fetch_what_is_missing

    snapshot = Snapshot(name)
    snapshot.amend(partial(fetch_what_is_missing, snapshot))


def _require_network(name: str) -> None:
    if offline_by_environment():
        raise DataError(f"cannot download {name} while MESHREL_OFFLINE is set. Unset it.")


def _fetch(name: str, verify: bool, work: Path) -> Content:
    _require_network(name)
    from meshrel_cli.sources.remote import heading_counts, judged, mesh

    if name == HEADING_COUNTS:
        return heading_counts.fetch_medline2024(work)
    if is_edition(name):
        return mesh.fetch_edition(name.removeprefix("mesh"), work)
    fetchers = judged.fetch_trec2006, judged.fetch_cohen2006, judged.fetch_relish
    return fetchers[COLLECTIONS.index(name)](verify, work)
