"""A file that a measure's name points to. It is read once, and travels with the measure."""

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

from meshrel_cli.errors import UsageError
from meshrel_cli.formats.input_file import InputFile, path_and_sheet

T = TypeVar("T")


@dataclass(frozen=True)
class UserFile:
    name: str  # as it was typed
    path: Path
    _known: dict[Hashable, Any] = field(default_factory=dict, compare=False, repr=False)

    def read(self, reader: Callable[..., T], *others: "UserFile") -> T:
        """Return what `reader` makes of this file and any others, reading them only once.

        The result is kept in this object, so Dask's workers get it without needing the file.
        """
        key = reader, *others
        if key not in self._known:
            self._known[key] = reader(*(file._opened() for file in (self, *others)))
        return cast(T, self._known[key])

    @property
    def checksum(self) -> str:
        return self._opened().checksum

    def _opened(self) -> InputFile:
        if "opened" not in self._known:  # a pipe can be read only once
            self._known["opened"] = InputFile.at(self.path)
        return cast(InputFile, self._known["opened"])


@dataclass(frozen=True)
class Model:
    name: str  # as it was typed
    folder: Path | None = None  # None for a model on Hugging Face


class UserFiles:
    """The files of one run. `folder` is that of the grid file, if they are named in one."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self._files: dict[str, UserFile] = {}

    def model(self, name: str) -> Model:
        path = self._path(name)
        return Model(name, path.resolve() if os.path.isdir(path) else None)  # noqa: PTH112

    def _path(self, name: str) -> Path:
        return Path(self.folder or "", os.path.expanduser(name))  # noqa: PTH111 - never raises

    def named(self, name: str) -> UserFile:
        path = self._path(name)
        if self.folder and not os.path.exists(path_and_sheet(path)[0]):  # noqa: PTH110
            raise UsageError(f"no such file: {path}. Paths are relative to the grid file.")
        return self._files.setdefault(name, UserFile(name, path))
