"""Stored citation links that belong to no record: iCite's answers, and imported tables."""

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TypeAlias

import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.files import draft_folder, writing_to
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.messages import log
from meshrel_cli.sources.store.home import home, locked, read_frame, reading_stored, write_frame
from meshrel_cli.sources.store.library import Library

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
        """Return the `references`, `citers` and `date` of each `id` that has been looked up.

        It takes no lock, so that the data folder may be read-only.
        """
        while files := self._files():
            try:
                with reading_stored(self._folder):
                    answers = pl.scan_parquet(files, glob=False)
                    return _latest(answers.filter(pl.col("id").is_in(pmids.implode())).collect())
            except DataError:
                if files == self._files():  # else another process has just joined them
                    raise
        return _ANSWERS.to_frame()

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob("[0-9]*.parquet"))

    def _write(self, answers: pl.DataFrame) -> None:
        number = max([time.time_ns(), *(int(file.stem) + 1 for file in self._files())])
        write_frame(self._folder / f"{number:020}.parquet", answers)


def _latest(answers: pl.DataFrame) -> pl.DataFrame:
    """Keep each PMID's last lists, with the older one's date. No links give way to nothing."""
    if not answers["id"].is_duplicated().any():
        return answers
    last = {
        side: pl.int_range(pl.len())
        .sort_by(pl.col(side).list.len().clip(0, 1), maintain_order=True)
        .last()
        for side in ("references", "citers")
    }
    lists = (pl.col(side).get(place) for side, place in last.items())
    return answers.group_by("id").agg(*lists, pl.col("date").get(pl.min_horizontal(*last.values())))


class ImportedTables:
    """The library's tables of links. Each is a folder of parts, which appears whole.

    The library's manifest has the checksums of the parts, except for a table of format 3.
    """

    def __init__(self) -> None:
        self._library = Library()
        self._folder = self._library.folder / "links"

    def names(self) -> list[str]:
        found = (path.name for path in self._folder.glob("[!.]*") if path.is_dir())
        return sorted({*found, *self._library.link_tables()})

    def is_intact(self, name: str) -> bool:
        """Return whether the table is here, and known to be as it was imported."""
        expected = self._library.link_tables().get(name)
        return expected is not None and expected == _checksums(self._folder / name)

    def add(self, name: str, parts: Iterable[pl.DataFrame]) -> int:
        """Store a table under a name that stands for its content, and return its length."""
        with locked("link tables"), writing_to(self._folder), draft_folder(self._folder) as draft:
            count = 0
            for number, part in enumerate(parts):
                write_frame(draft / f"{number}.parquet", part)
                count += part.height
            checksums = _checksums(draft)
            with draft_folder(self._folder) as aside:
                with suppress(FileNotFoundError):  # a damaged copy, or one without checksums
                    (self._folder / name).rename(aside / "earlier")
                draft.rename(self._folder / name)
            self._library.add_link_table(name, checksums)
        return count

    def parts(self, name: str) -> Iterator[pl.DataFrame]:
        """Yield the parts of a table, or fail if any is not as it was imported."""
        folder, expected = self._folder / name, self._library.link_tables().get(name)
        paths = sorted(folder.glob("*.parquet"))
        if expected is None:
            log.info(
                "An earlier meshrel stored a table of links without checksums, so a change may go "
                "unnoticed. Importing it again adds them."
            )
            numbers = range(max(len(paths), 1))
            is_whole = {path.stem for path in paths} == {*map(str, numbers)}
        else:
            is_whole = expected == _checksums(folder)
        if not is_whole:
            raise DataError(
                f"The table of links in {folder} was changed or damaged after its import. Import "
                f"its file again, or move {self._library.folder} away and start anew."
            )
        return map(read_frame, paths)


def _checksums(folder: Path) -> dict[str, str]:
    return {path.name: InputFile.at(path).checksum for path in sorted(folder.glob("*.parquet"))}
