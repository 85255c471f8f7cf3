"""What the results share: an account of their inputs, and the ways to write them."""

import inspect
import sys
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from meshrel_cli.files import replacing_files_in
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.account import Account
from meshrel_cli.messages import counted
from meshrel_cli.overwriting import refuse_overwriting
from meshrel_cli.report.display import Displayed
from meshrel_cli.report.formats import ROW_FORMATS, Format, choose_format
from meshrel_cli.report.formats.rows import Rows
from meshrel_cli.report.output import as_tsv, destination, file_or_stream

Writer = Callable[[BinaryIO], object]


class Result(Displayed):
    """Every result tells what became of its inputs.

    Attributes:
        not_found: The ids for which no record was found.
        without_headings: The ids that were left out because they have no usable heading.
        left_out: All the ids that were left out, under their reason.
        resolved: For each id that was found under another, such as a DOI, the id in the output.
        unknown_headings: How often each heading occurred that the vocabulary lacks.
    """

    def __init_subclass__(cls) -> None:
        """Add the shared attributes to a result's docstring, where `help` would not show them."""
        if cls.__doc__ and Result.__doc__:
            cls.__doc__ = "\n\n".join(map(inspect.cleandoc, [cls.__doc__, Result.__doc__]))

    def __init__(self, account: Account) -> None:
        self._inputs = account.paths
        self.not_found = account.not_found
        self.without_headings = account.without_headings
        self.left_out = account.left_out
        self.resolved = account.resolved
        self.unknown_headings = dict(account.mismatches.unknown)

    def write(self, path: PathLike | None = None, format: str | None = None) -> None:
        """Write the rows to a file or to standard output.

        Args:
            path: The file, which appears only once it is whole. None or `-` is standard output.
            format: `table`, `tsv`, `csv`, `jsonl`, `parquet` or `xlsx`. A ranking also has `ris`,
                and a map `vosviewer` and `graphml`. By default it follows from the file's suffix,
                or else is a table on a terminal and TSV in a pipe.
        """
        target = file_or_stream(path)
        self._spare_inputs([target] if target else [])
        chosen = choose_format(self._formats(), format, target)
        with destination(target) as file:
            chosen.write(self._content(chosen, target), file)

    @abstractmethod
    def _formats(self) -> Mapping[str, Format]: ...

    @abstractmethod
    def _content(self, chosen: Format, target: Path | None) -> Any: ...

    def _closing_notes(self) -> list[str]:
        counts = (f"{counted(len(ids), 'id')} {reason}" for reason, ids in self.left_out.items())
        return [f"Not scored: {', '.join(counts)}. See left_out."] if self.left_out else []

    def _save(self, folder: PathLike, files: Mapping[str, Writer]) -> None:
        """Write these files into the folder: all of them, or none if one fails."""
        self._spare_inputs(Path(folder, name) for name in files)
        with replacing_files_in(Path(folder)) as scratch:
            for name, write in files.items():
                with (scratch / name).open("wb") as file:
                    write(file)

    def _spare_inputs(self, targets: Iterable[Path]) -> None:
        refuse_overwriting(self._inputs, targets)


class TableResult(Result):
    @abstractmethod
    def to_frame(self) -> pl.DataFrame: ...

    def to_text(self) -> str:
        """Return the table that the command shows on a terminal."""
        return "\n".join(table.to_text() for table in self._tables("--format tsv"))

    def to_tsv(self) -> str:
        """Return the rows of `to_frame` as tab-separated text with a header."""
        return as_tsv(self.to_frame())

    def _formats(self) -> Mapping[str, Format]:
        return {"table": Format(lambda _, file: write_text(self.to_text(), file)), **ROW_FORMATS}

    def _content(self, chosen: Format, target: Path | None) -> Rows:
        return Rows.of(self.to_frame())


def write_text(text: str, file: BinaryIO) -> None:
    """Write UTF-8, or on a terminal as much of the text as its code page can show."""
    file.write(text.encode(sys.stdout.encoding if file.isatty() else "utf-8", "replace"))


def tsv_writer(frame: pl.DataFrame) -> Writer:
    return lambda file: file.write(as_tsv(frame).encode())
