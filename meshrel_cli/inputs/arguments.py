"""What a caller passes: paths, ids, queries and data frames, and the options that all jobs have."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import TypeAlias, cast

import polars as pl

from meshrel_cli.errors import UsageError
from meshrel_cli.formats.archives import open_files, single_file_in
from meshrel_cli.formats.ids import as_pmid
from meshrel_cli.formats.input_file import InputFile, PathLike, path_and_sheet
from meshrel_cli.formats.spreadsheets import FrameFile
from meshrel_cli.sources.datasets import dataset_as_file
from meshrel_cli.sources.downloads import COLLECTIONS
from meshrel_cli.sources.queries import Query
from meshrel_cli.sources.remote import offline_by_environment
from meshrel_cli.sources.store.snapshots import Snapshot

Input: TypeAlias = PathLike | int | pl.DataFrame | InputFile
Inputs: TypeAlias = Input | Iterable[Input]
Argument: TypeAlias = InputFile | Query | str  # an opened input. Text can only be an id.

_ROWS_IN_A_NAME = 200_000  # of a frame, that its checksum is taken from


class Default(str):
    """An argument's default, which can be told from the same text given by the caller."""


@dataclass(frozen=True)
class Sources:
    """Where records, the vocabulary and the background come from."""

    records: Inputs | None = None
    vocabulary: PathLike = "bundled"
    frequencies: PathLike | None = None  # None for the default that suits the measure
    offline: bool = False
    refresh: bool = False  # ask PubMed again for what had no record, or not all of its parts
    strict: bool = False
    columns: Mapping[str, str | None] | None = None  # which column of a table holds each field

    def __post_init__(self) -> None:
        if self.refresh and not self.is_online:
            raise UsageError("refresh asks PubMed again, which cannot be done offline.")
        if not isinstance(self.frequencies, str | os.PathLike | None):
            kind = type(self.frequencies).__name__
            raise UsageError(f"frequencies must be a name or a path, not {kind}.")

    @property
    def is_online(self) -> bool:
        return not (self.offline or offline_by_environment())


def each(inputs: Inputs | None) -> list[Input]:
    """Return a list of inputs, whether one was given, several or none."""
    if inputs is None:
        return []
    is_one = isinstance(inputs, str) or hasattr(inputs, "columns")  # any kind of data frame
    many = isinstance(inputs, Iterable) and not is_one
    return list(cast(Iterable[Input], inputs if many else [inputs]))


class Opener:
    """Opens each file once, however often it is named, and notes the paths."""

    def __init__(self) -> None:
        self.paths: set[Path] = set()
        self._files: dict[str, list[InputFile]] = {}

    def arguments(self, inputs: Inputs | None, column: str | None = None) -> list[Argument]:
        """Open the inputs that are files, and tell queries from ids among the others.

        A `column` that the job needs helps to choose among a workbook's sheets.
        """
        return [argument for item in each(inputs) for argument in self._arguments(item, column)]

    def files(self, inputs: Inputs | None, column: str | None = None) -> list[InputFile]:
        """Open inputs that must be files. An archive stands for the files in it."""
        return [file for item in each(inputs) for file in self._opened(item, column)]

    def file(self, item: Input) -> InputFile:
        """Open an input that must be a single file."""
        return single_file_in(self._opened(item), str(item))

    def note(self, *names: object) -> None:
        """Remember these as files that were read, so that no output replaces them."""
        paths = (name for name in names if isinstance(name, str | os.PathLike))
        self.paths.update(path_and_sheet(path)[0] for path in paths)

    def _arguments(self, item: object, column: str | None) -> Sequence[Argument]:
        if isinstance(item, Real) and item % 1 == 0:
            return [f"{item:.0f}"]
        # Until it is downloaded, a dataset's name may be a publication's own id.
        is_downloaded = _names_a_dataset(item) and Snapshot(str(item)).exists
        if isinstance(item, str) and not (is_downloaded or _names_a_file(item)):
            return [Query.of(item) or item]
        return self._opened(item, column)

    def _opened(self, item: object, column: str | None = None) -> list[InputFile]:
        if isinstance(item, InputFile):
            return [item]
        if isinstance(item, pl.DataFrame):
            return [_frame_as_file(item)]
        if not isinstance(item, str | os.PathLike):
            kind = type(item).__name__
            raise UsageError(f"expected a path, an id or a Polars frame, not {kind}.")
        name = os.fspath(item)
        if name not in self._files:
            self.note(name)
            is_dataset = _names_a_dataset(item)
            self._files[name] = [dataset_as_file(name)] if is_dataset else open_files(name, column)
        elif name == "-":
            raise UsageError("standard input can be read only once.")
        return self._files[name]


def _names_a_dataset(item: object) -> bool:
    """Return whether an input is a dataset's name, and no file has that name too."""
    return isinstance(item, str) and item in COLLECTIONS and not Path(item).is_file()


def _names_a_file(text: str) -> bool:
    # A folder may be named like a PMID. Any other name may be that of a pipe.
    is_there = os.path.isfile if as_pmid(text) else os.path.exists
    return text == "-" or (bool(text) and is_there(path_and_sheet(text)[0]))


def _frame_as_file(frame: pl.DataFrame) -> InputFile:
    name = "the data frame"
    # Rows without an id are named after their source, so two frames need two names.
    is_large = frame.height > _ROWS_IN_A_NAME
    telling = frame.gather_every(frame.height // _ROWS_IN_A_NAME + 1) if is_large else frame
    return FrameFile(f"{name} {FrameFile(name, telling).checksum[:8]}", frame)
