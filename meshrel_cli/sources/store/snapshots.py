"""Downloads, each a dated folder that appears whole or not at all. Its headings never change."""

import shutil
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import uuid4

import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.files import writing_to
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.messages import log
from meshrel_cli.model.records import Records
from meshrel_cli.sources.store.home import (
    home,
    locked,
    read_frame,
    read_manifest,
    read_stored_records,
    reading_stored,
    scan_records,
    write_frame,
    write_manifest,
)

Content = tuple[Mapping[str, pl.DataFrame], Mapping[str, object]]  # frames, facts about them
# In a manifest, the checksums that each frame's file may have. Early manifests have none.
STORED = "stored_sha256"


@dataclass(frozen=True)
class Snapshot:
    name: str

    @property
    def folder(self) -> Path:
        return home() / "downloads" / self.name

    @property
    def exists(self) -> bool:
        return (self.folder / "manifest.json").is_file()

    def facts(self) -> dict[str, Any]:
        require_downloads([self.name])
        return read_manifest(self.folder / "manifest.json")

    def status(self) -> tuple[str, str | None]:
        """Return "absent", "unfinished", "damaged" or "here", and the date if it is here."""
        if not self.exists:
            return "unfinished" if any(self._work.glob("*.parquet")) else "absent", None
        with suppress(DataError):
            if self._is_intact():
                return "here", self.facts()["downloaded"]
        return "damaged", None

    def frame(self, name: str) -> pl.DataFrame:
        self.checksum(name)
        return read_frame(self.folder / f"{name}.parquet")

    def records(self, fields: Collection[str]) -> Records:
        self.checksum("records")
        return read_stored_records(self.folder / "records.parquet", fields)

    def ids(self) -> pl.DataFrame:
        """Return the `id`, `doi` and `pmcid` of each record, quickly and without any check."""
        with reading_stored(path := self.folder / "records.parquet"):
            return scan_records([path], ()).select("id", "doi", "pmcid").collect()

    def checksum(self, name: str) -> str:
        """Return the SHA-256 of a frame's file, or fail if it is not as it was downloaded."""
        path = self.folder / f"{name}.parquet"
        found = _sha256(path) if path.is_file() else None
        if found is None or found not in self.facts().get(STORED, {}).get(name, [found]):
            raise DataError(
                f"{path} was changed or damaged after its download. To get it anew, run: "
                f"meshrel download {self.name}"
            )
        return found

    def amend(self, fetch: Callable[[Path], Content]) -> None:
        """Replace the frames and add the facts that `fetch` gives. It gets a work folder too."""
        manifest = self.folder / "manifest.json"
        with locked(self.name), writing_to(self.folder):
            finished, before = self._emptied_finish(), self.facts()
            frames, facts = fetch(self._work)
            if new := _write_frames(frames, finished):
                old = {path.stem: [self.checksum(path.stem)] for path in self._files}
                # Both versions are valid for a moment, so that a kill in between does no harm.
                both = {name: old[name] + new.get(name, []) for name in old}
                write_manifest(manifest, before | {STORED: both}, before["format"])
                for name in frames:
                    (finished / f"{name}.parquet").replace(self.folder / f"{name}.parquet")
                write_manifest(manifest, {**before, **facts, STORED: old | new})
            shutil.rmtree(self._work, ignore_errors=True)

    def create(self, fetch: Callable[[Path], Content]) -> None:
        """Download, unless done before. `fetch` gets a work folder that outlives a failed run."""
        with locked(self.name), writing_to(self.folder):
            if self.exists and self._is_intact():
                log.info(
                    f"{self.name} was downloaded on {self.facts()['downloaded']}. "
                    f"To download it anew, delete {self.folder}."
                )
            else:
                finished = self._emptied_finish()
                frames, facts = fetch(self._work)
                facts = {"downloaded": today(), **facts, STORED: _write_frames(frames, finished)}
                write_manifest(finished / "manifest.json", facts)
                if self.exists:
                    aside = self.folder.rename(f"{self.folder}.damaged-{uuid4().hex[:8]}")
                    log.warning(f"The {self.name} that was changed or damaged is now in {aside}.")
                shutil.rmtree(self.folder, ignore_errors=True)  # what is left of a deleted one
                finished.rename(self.folder)
                log.info(f"{self.name} is ready in {self.folder}.")
            shutil.rmtree(self._work, ignore_errors=True)

    @property
    def _work(self) -> Path:
        return self.folder.with_name(f"{self.name}.partial")

    @property
    def _files(self) -> list[Path]:
        return sorted(self.folder.glob("*.parquet"))

    def _emptied_finish(self) -> Path:
        """Return a new folder in the work folder, in which to put the results together."""
        shutil.rmtree(finished := self._work / "finished", ignore_errors=True)
        finished.mkdir(parents=True)
        return finished

    def _is_intact(self) -> bool:
        names = self.facts().get(STORED, ())
        try:
            return all(map(self.checksum, names))
        except DataError:
            return False


def _write_frames(frames: Mapping[str, pl.DataFrame], folder: Path) -> dict[str, list[str]]:
    """Write the frames, and return their entries for `STORED`."""
    for name, frame in frames.items():
        write_frame(folder / f"{name}.parquet", frame)
    return {name: [_sha256(folder / f"{name}.parquet")] for name in frames}


def _sha256(path: Path) -> str:
    return InputFile(str(path), path).checksum


def stored_names() -> list[str]:
    return sorted(path.parent.name for path in home().glob("downloads/*/manifest.json"))


def today() -> str:
    return datetime.now(UTC).date().isoformat()


def require_downloads(names: Iterable[str]) -> None:
    if missing := [name for name in dict.fromkeys(names) if not Snapshot(name).exists]:
        verb = "has" if len(missing) == 1 else "have"
        raise DataError(
            f"{' and '.join(missing)} {verb} not been downloaded. "
            f"Run: meshrel download {' '.join(missing)}"
        )
