"""Getting the published files of a download: from the user's folder, or else from their server."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from meshrel_cli.errors import DataError, ServerError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.messages import log
from meshrel_cli.sources.remote.http import Server, base_of


@dataclass(frozen=True)
class Fetching:
    """One download in progress."""

    name: str
    work: Path  # a folder that outlives a failed run
    verify: bool = True
    folder: Path | None = None  # with any files that the user got by hand

    def by_hand(self, *names: str) -> InputFile | None:
        """Return the user's copy of a file, which a browser may have packed or unpacked."""
        if self.folder is None:
            return None
        for path in self._copies(names):
            log.info(f"Taking {path}.")
            return InputFile.at(path)
        log.info(f"{self.folder} has no {names[0]}, so its server is asked.")
        return None

    def saved(self, variable: str, path: str) -> InputFile:
        """Download a file from the server whose address the environment variable can replace."""
        target = self.work / file_name(path)
        with Server(variable) as server:
            server.persist(path, lambda: server.save(path, target))
        return InputFile(server.base + path, target)

    @contextmanager
    def from_server(self, variable: str, paths: Sequence[str]) -> Iterator[None]:
        """Add to any failure in the block how to do without the server, which has these files."""
        try:
            yield
        except DataError as error:
            lacking = [path for path in paths if not self._copies([file_name(path)])]
            addresses = " and ".join(base_of(variable) + path for path in lacking)
            raise ServerError(
                f"{error} Or get {addresses} another way, into a folder, and run "
                f"'meshrel download {self.name} --from FOLDER'."
            ) from None

    def _copies(self, names: Sequence[str]) -> list[Path]:
        spellings = (s for name in names for s in (name, f"{name}.gz", name.removesuffix(".gz")))
        paths = (self.folder / name for name in spellings) if self.folder else ()
        return [path for path in paths if path.is_file()]


def file_name(path: str) -> str:
    return path.rpartition("/")[2]


def checksums(file: InputFile, algorithm: str) -> Iterator[str]:
    """Yield the checksum of a file, and then that of what it unpacks to."""
    assert isinstance(file.content, Path)
    for content in (file.content.read_bytes, lambda: file.whole().getvalue()):
        yield hashlib.new(algorithm, content(), usedforsecurity=False).hexdigest()
