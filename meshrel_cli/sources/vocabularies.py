"""Opening a vocabulary by its name or path."""

from pathlib import Path

from meshrel_cli.errors import UsageError, unknown
from meshrel_cli.formats.archives import open_file
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.formats.vocabularies import read_vocabulary
from meshrel_cli.messages import log
from meshrel_cli.model.hierarchy import from_tree_numbers
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.bundled import bundled_vocabulary
from meshrel_cli.sources.downloads import PAPERS_EDITION, is_edition
from meshrel_cli.sources.store.snapshots import Snapshot


def is_vocabulary_name(text: str) -> bool:
    return text == "bundled" or is_edition(text)


def edition_for_a_grid(which: PathLike) -> tuple[PathLike, list[str]]:
    """Return the vocabulary to open for the one that a grid names, and a note if it is another."""
    if which != PAPERS_EDITION or Snapshot(PAPERS_EDITION).exists:
        return which, []
    log.warning(
        note := f"{which} has not been downloaded, so this runs on the bundled MeSH 2024. That has "
        "the same descriptors and tree numbers, but fewer entry terms."
    )
    return "bundled", [note]


def open_vocabulary(which: PathLike) -> Vocabulary:
    if which == "bundled":
        return bundled_vocabulary()
    if isinstance(which, str) and is_edition(which):
        snapshot = Snapshot(which)
        name = f"MeSH {which.removeprefix('mesh')} (from NLM, {snapshot.facts()['downloaded']})"
        return from_tree_numbers(name, snapshot.frame("descriptors"))
    if isinstance(which, str) and which.isalnum() and not Path(which).exists():
        raise UsageError(unknown("vocabulary", which, ["bundled", "meshYYYY", "a file"]))
    return read_vocabulary(open_file(which))
