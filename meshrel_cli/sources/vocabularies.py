"""Opening a vocabulary by its name or path."""

import os

from meshrel_cli.errors import UsageError, unknown
from meshrel_cli.formats.source import PathLike
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.bundled import bundled_vocabulary


def is_vocabulary_name(text: str) -> bool:
    return text == "bundled"


def open_vocabulary(which: PathLike) -> Vocabulary:
    if which == "bundled":
        return bundled_vocabulary()
    raise UsageError(unknown("vocabulary", os.fspath(which), ["bundled"]))
