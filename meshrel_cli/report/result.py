"""What the results share: an account of the inputs, and the ways to write a table."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from meshrel_cli.errors import UsageError
from meshrel_cli.files import replacing_files_in
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.account import Account
from meshrel_cli.model.records import IS_PMID
from meshrel_cli.report.formats import ROW_FORMATS, Format, choose_format
from meshrel_cli.report.formats.content import Rows
from meshrel_cli.report.output import as_tsv, destination

Writer = Callable[[BinaryIO], object]


class Result(ABC):
    def __init__(self, account: Account) -> None:
        self._inputs = account.paths
        self.not_found = account.not_found
        self.without_headings = account.without_headings
        self.left_out = account.left_out
        self.resolved = account.resolved
        self.unknown_headings = dict(account.mismatches.unknown)

    def write(self, path: PathLike | None = None, format: str | None = None) -> None:
        """Write to a file, whose suffix implies the format, or to standard output."""
        target = None if path in (None, "-") else Path(path or "")
        self._spare_inputs([target] if target else [])
        chosen = choose_format(self._formats(), format, target)
        with destination(target) as file:
            chosen.write(self._content(chosen, target), file)

    @abstractmethod
    def _formats(self) -> Mapping[str, Format]: ...

    @abstractmethod
    def _content(self, chosen: Format, target: Path | None) -> Any: ...

    def _save(self, folder: PathLike, files: Mapping[str, Writer]) -> None:
        """All of them or none."""
        self._spare_inputs(Path(folder, name) for name in files)
        with replacing_files_in(Path(folder)) as scratch:
            for name, write in files.items():
                with (scratch / name).open("wb") as file:
                    write(file)

    def _spare_inputs(self, targets: Iterable[Path]) -> None:
        for target in filter(Path.is_file, targets):
            if any(path.exists() and path.samefile(target) for path in self._inputs):
                raise UsageError(f"{target} is an input. Choose another output file.")


class TableResult(Result):
    @abstractmethod
    def to_frame(self) -> pl.DataFrame: ...

    @abstractmethod
    def to_text(self) -> str: ...

    def to_tsv(self) -> str:
        return as_tsv(self.to_frame())

    def _formats(self) -> Mapping[str, Format]:
        return {"table": Format(lambda _, file: write_text(self.to_text(), file)), **ROW_FORMATS}

    def _content(self, chosen: Format, target: Path | None) -> Rows:
        return Rows.of(self.to_frame())


def write_text(text: str, file: BinaryIO) -> None:
    """A terminal shows what its code page can."""
    file.write(text.encode(sys.stdout.encoding if file.isatty() else "utf-8", "replace"))


def tsv_writer(frame: pl.DataFrame) -> Writer:
    return lambda file: file.write(as_tsv(frame).encode())


def with_pmids(publications: pl.DataFrame) -> pl.DataFrame:
    """Other programs, and meshrel too, cannot know that a column named `id` holds PMIDs."""
    return publications.with_columns(pmid=pl.when(IS_PMID).then("id"))
