"""Downloads, each a dated folder that appears whole or not at all. Its headings never change."""

import shutil
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.files import writing_to
from meshrel_cli.messages import log
from meshrel_cli.model.records import Records
from meshrel_cli.sources.store.home import (
    home,
    locked,
    read_frame,
    read_manifest,
    read_stored_records,
    write_frame,
    write_manifest,
)

Content = tuple[Mapping[str, pl.DataFrame], Mapping[str, object]]  # frames, facts about them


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

    def frame(self, name: str) -> pl.DataFrame:
        return read_frame(self.folder / f"{name}.parquet")

    def records(self, fields: Collection[str]) -> Records:
        return read_stored_records(self.folder / "records.parquet", fields)

    def amend(self, fetch: Callable[[Path], Content]) -> None:
        """Replace the frames and add the facts that `fetch` gives. It gets a work folder too."""
        work = self.folder.with_name(f"{self.name}.partial")
        with locked(self.name), writing_to(self.folder):
            work.mkdir(exist_ok=True)
            frames, facts = fetch(work)
            for name, frame in frames.items():
                write_frame(self.folder / f"{name}.parquet", frame)
            if facts:
                write_manifest(self.folder / "manifest.json", {**self.facts(), **facts})
            shutil.rmtree(work, ignore_errors=True)

    def create(self, fetch: Callable[[Path], Content]) -> None:
        """Download, unless done before. `fetch` gets a work folder that outlives a failed run."""
        work = self.folder.with_name(f"{self.name}.partial")
        with locked(self.name), writing_to(self.folder):
            if self.exists:
                log.info(
                    f"{self.name} was downloaded on {self.facts()['downloaded']}. "
                    f"To download it anew, delete {self.folder}."
                )
            else:
                finished = work / "finished"
                shutil.rmtree(finished, ignore_errors=True)
                finished.mkdir(parents=True)
                frames, facts = fetch(work)
                for name, frame in frames.items():
                    write_frame(finished / f"{name}.parquet", frame)
                write_manifest(finished / "manifest.json", {"downloaded": today(), **facts})
                shutil.rmtree(self.folder, ignore_errors=True)  # what is left of a deleted one
                finished.rename(self.folder)
                log.info(f"{self.name} is ready in {self.folder}.")
            shutil.rmtree(work, ignore_errors=True)


def today() -> str:
    return datetime.now(UTC).date().isoformat()


def require_downloads(names: Iterable[str]) -> None:
    if missing := [name for name in dict.fromkeys(names) if not Snapshot(name).exists]:
        verb = "has" if len(missing) == 1 else "have"
        raise DataError(
            f"{' and '.join(missing)} {verb} not been downloaded. "
            f"Run: meshrel download {' '.join(missing)}"
        )
