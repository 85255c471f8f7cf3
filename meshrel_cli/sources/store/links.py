"""Stored citation links that belong to no record: iCite's answers, and imported tables."""

import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import TypeAlias

import polars as pl

from meshrel_cli.files import UNFINISHED, writing_to
from meshrel_cli.sources.store.home import home, locked, read_frame, reading_stored, write_frame

# For each PMID its references and its citing works, or None for both if iCite lacks it.
Answers: TypeAlias = Mapping[str, tuple[list[int] | None, list[int] | None]]

_PMIDS = pl.List(pl.UInt32)
_ANSWERS = pl.Schema({"id": pl.String(), "references": _PMIDS, "citers": _PMIDS, "date": pl.Date()})
_MOST_FILES = 200  # of answers, before they are joined into one


class ICiteCache:
    """A file for each batch of answers, named so that the later sort last."""

    def __init__(self) -> None:
        self._folder = home() / "icite"

    def add(self, answers: Answers) -> None:
        rows = [(pmid, *lists, date.today()) for pmid, lists in answers.items()]
        with locked("links"), writing_to(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
            self._write(pl.DataFrame(rows, _ANSWERS, orient="row"))
            if len(files := self._files()) > _MOST_FILES:
                self._write(_latest(pl.concat(map(read_frame, files))))
                for file in files:
                    file.unlink()

    def find(self, pmids: pl.Series) -> pl.DataFrame:
        """Return the `references`, `citers` and `date` of each `id` that has been looked up."""
        if not self._files():
            return _ANSWERS.to_frame()
        with locked("links"), reading_stored(self._folder):
            answers = pl.scan_parquet(self._files(), glob=False)
            return _latest(answers.filter(pl.col("id").is_in(pmids.implode())).collect())

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob("[0-9]*.parquet"))

    def _write(self, answers: pl.DataFrame) -> None:
        number = max([time.time_ns(), *(int(file.stem) + 1 for file in self._files())])
        write_frame(self._folder / f"{number:020}.parquet", answers)


def _latest(answers: pl.DataFrame) -> pl.DataFrame:
    """Keep the last answer for each PMID. That iCite lacks it now is no reason to lose links."""
    known_last = answers.sort(pl.col("references").is_not_null(), maintain_order=True)
    return known_last.unique("id", keep="last")


class ImportedTables:
    """The library's tables of links. Each is a folder of parts, which appears whole."""

    def __init__(self) -> None:
        self._folder = home() / "library" / "links"

    def names(self) -> list[str]:
        return sorted(path.name for path in self._folder.glob("[!.]*"))

    def add(self, name: str, parts: Iterable[pl.DataFrame]) -> int:
        """Store a table under a name that stands for its content, and return its length."""
        draft, count = self._folder / f".{name}{UNFINISHED}", 0
        with locked("link tables"), writing_to(self._folder):
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir(parents=True)
            try:
                for number, part in enumerate(parts):
                    write_frame(draft / f"{number}.parquet", part)
                    count += part.height
                if name not in self.names():
                    draft.rename(self._folder / name)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
        return count

    def parts(self, name: str) -> Iterator[pl.DataFrame]:
        return map(read_frame, sorted((self._folder / name).glob("*.parquet")))
