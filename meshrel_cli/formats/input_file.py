"""The one place where input is opened, decompressed and decoded."""

import bz2
import codecs
import hashlib
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Any, TypeAlias, cast

from zlib_ng import gzip_ng, zlib_ng

from meshrel_cli.errors import DataError
from meshrel_cli.formats.limits import BYTES_IN_MEMORY, LINE_LENGTH
from meshrel_cli.messages import log, quoted

PathLike: TypeAlias = str | os.PathLike[str]

_OPENING_BYTES = 1 << 16
_BYTES_CHECKED_FOR_UTF_8 = 1 << 24
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip_ng.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}
_DAMAGE: tuple[Any, ...] = (
    EOFError,
    OSError,
    zlib.error,
    zlib_ng.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"PK\x03\x04": "a zip archive or an office document",
    b"\xd0\xcf\x11\xe0": "an old-style office document",
    b"{\\rtf": "a rich-text document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"version https://git-lfs": "a Git LFS pointer",
}
_HTML = re.compile(
    r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body|h1|title)\b", re.I | re.S
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    error = cast(UnicodeDecodeError, error)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("meshrel.cp1252", _as_windows_1252)


def path_and_sheet(location: PathLike) -> tuple[Path, str | None]:
    """Split `book.xlsx#Name` into a path and a sheet. The name of a file may hold a # too."""
    name = os.path.expanduser(location)  # noqa: PTH111 - unlike Path, these never raise
    if not os.path.exists(name):  # noqa: PTH110
        for mark in re.finditer("#", name):
            if os.path.isfile(name[: mark.start()]):  # noqa: PTH113
                return Path(name[: mark.start()]), name[mark.end() :]
    return Path(name), None


class InputFile:
    """A file, or bytes with a name, that can be read more than once."""

    is_converted = False  # meshrel made the text from a workbook or a frame, so its quoting is sure

    def __init__(self, name: str, content: Path | bytes, sheet: str | None = None) -> None:
        self.name = name
        self.content = content
        self.sheet = sheet  # of a workbook, if the name gives one
        self.layouts: dict[object, Any] = {}  # kept by `layout_of`, so that it guesses only once

    @classmethod
    def at(cls, location: PathLike) -> "InputFile":
        """Open the file at a path, or standard input for `-`."""
        name = os.fspath(location)
        if name == "-":
            return cls._from_pipe("standard input", sys.stdin.buffer)
        path, sheet = path_and_sheet(name)
        try:
            if path.is_file():
                return cls(name, path, sheet)
            if path.is_dir():
                raise DataError(f"{name} is a folder. Name the files in it.")
            with path.open("rb") as pipe:
                return cls._from_pipe(name, pipe)
        except FileNotFoundError:
            raise DataError(f"{name}: no such file. Check the path.") from None
        except OSError as error:
            raise DataError(f"Cannot read {name}: {error.strerror}.") from error

    @classmethod
    def _from_pipe(cls, name: str, pipe: IO[bytes]) -> "InputFile":
        content = io.BytesIO()
        while chunk := pipe.read(1 << 20):
            content.write(chunk)
            if content.tell() > BYTES_IN_MEMORY:
                raise DataError(
                    f"{name} is over {BYTES_IN_MEMORY >> 20} MB. Save it to a file first."
                )
        return cls(name, content.getvalue())

    def error(self, problem: str, line: int | None = None) -> DataError:
        """Return an error whose message starts with the file's name and the line."""
        return DataError(f"{self.name}{f', line {line}' if line else ''}: {problem}")

    @property
    def id_prefix(self) -> str:
        return f"{self.name}:"

    def id_at(self, place: int) -> str:
        """Make up an id for a publication without one, from its line or number in the file."""
        return f"{self.id_prefix}{place}"

    @property
    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else self.content.stat().st_size

    @property
    def estimated_lines(self) -> float:
        """The number of lines, going by the first. It is too low for a compressed file."""
        return self.size * self.first_bytes.count(b"\n") / len(self.first_bytes)

    @cached_property
    def checksum(self) -> str:
        with self._raw() as raw:
            digest = hashlib.file_digest(cast(io.BufferedReader, raw), "sha256")
        digest.update((self.sheet or "").encode())
        return digest.hexdigest()

    @contextmanager
    def binary(self) -> Iterator[IO[bytes]]:
        """Open the content as a stream of bytes, decompressing it if need be."""
        with self._raw() as raw:
            kind = None
            try:
                start = raw.read(10)
                raw.seek(0)
                kind = next(
                    (k for k, (magic, _) in _COMPRESSIONS.items() if re.match(magic, start)), None
                )
                yield _COMPRESSIONS[kind][1](raw) if kind else raw
            except _DAMAGE as error:
                if getattr(error, "errno", None):
                    raise
                problem = f"the {kind or 'zip'} data is cut off or damaged. Get it again."
                raise self.error(problem) from error

    def whole(self) -> io.BytesIO:
        """Read the content into memory. Refuse a compressed file that unpacks past the limit."""
        content, limit = io.BytesIO(), max(self.size, BYTES_IN_MEMORY)
        with self.binary() as stream:
            while chunk := stream.read(1 << 20):
                if content.write(chunk) and content.tell() > limit:
                    raise self.error(f"it unpacks to over {limit >> 20} MB. Unpack it first.")
        content.seek(0)
        return content

    @cached_property
    def first_bytes(self) -> bytes:
        with self.binary() as stream:
            return stream.read(_OPENING_BYTES)

    @cached_property
    def encoding(self) -> str:
        start = self.first_bytes[:4]
        if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
            return "utf-32"
        if start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
            return "utf-16"
        zeros = [byte == 0 for byte in start]
        if zeros in ([False, True] * 2, [True, False] * 2):
            return "utf-16-be" if zeros[0] else "utf-16-le"
        return "utf-8"

    @cached_property
    def opening(self) -> str:
        """The start of the text. Reading it refuses a file that is empty or is not text."""
        for magic, kind in _OTHER_KINDS.items():
            if self.first_bytes.startswith(magic):
                raise self.error(f"this is {kind}, which meshrel does not read. Save it as text.")
        text = self.first_bytes.decode(self.encoding, self._decoding_errors("ignore"))
        text = re.sub("\r\n?", "\n", text.replace("\ufeff", ""))
        if not text.strip() and len(self.first_bytes) < _OPENING_BYTES:
            raise self.error("the file is empty.")
        if _HTML.match(text):
            raise self.error("this is an HTML page, perhaps a server's error. Get the file again.")
        if "\0" in text:
            raise self.error("this is a binary file of a kind that meshrel does not read.")
        names_its_encoding = self.is_converted or text.startswith("<?xml")
        if self.encoding == "utf-8" and not names_its_encoding:
            self._warn_of_a_code_page()
        return text

    def _warn_of_a_code_page(self) -> None:
        """Warn that the file is not UTF-8, with a word by which the user can check the reading."""
        with self.binary() as stream:
            start = stream.read(_BYTES_CHECKED_FOR_UTF_8)
        try:
            codecs.utf_8_decode(start, "strict", len(start) < _BYTES_CHECKED_FOR_UTF_8)
        except UnicodeDecodeError as error:
            before = re.split(rb"[^A-Za-z]", start[max(error.start - 20, 0) : error.start])[-1]
            after = re.split(rb"[^A-Za-z\x80-\xff]", start[error.start : error.start + 20])[0]
            word = (before + after).decode("cp1252", "replace")
            log.warning(
                f"{self.name} is not UTF-8, so it is read in the encoding Windows-1252, as in "
                f"{quoted(word)}. If that is wrong, save it as UTF-8."
            )

    @contextmanager
    def text(self) -> Iterator[IO[str]]:
        """Open the content as a stream of text. What is not UTF-8 is read as Windows-1252."""
        _ = self.opening
        with self.binary() as stream:
            try:
                yield io.TextIOWrapper(stream, self.encoding, self._decoding_errors("strict"))
            except UnicodeError as error:
                raise self.error(f"the {self.encoding} text is cut off or damaged.") from error

    def read(self, limit: int, remedy: str) -> str:
        """Return the whole text. Past `limit` characters, raise an error that gives `remedy`."""
        parts, length = [], 0
        with self.text() as stream:
            while part := stream.read(_OPENING_BYTES):
                parts.append(part)
                length += len(part)
                if length > limit:
                    raise self.error(f"the file is longer than {limit:,} characters. {remedy}")
        return "".join(parts).removeprefix("\ufeff")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield the number and the text of each line, without its line ending."""
        with self.text() as stream:
            for number, line in enumerate(iter(lambda: stream.readline(LINE_LENGTH + 1), ""), 1):
                line = line.rstrip("\n\x1a")
                if len(line) > LINE_LENGTH:
                    raise self.error(f"the line is longer than {LINE_LENGTH:,} characters.", number)
                if "\0" in line:
                    raise self.error("binary data in a text file. It may be damaged.", number)
                yield number, line.replace("\ufeff", "")

    def _decoding_errors(self, otherwise: str) -> str:
        return "meshrel.cp1252" if self.encoding == "utf-8" else otherwise

    def _raw(self) -> IO[bytes]:
        if isinstance(self.content, bytes):
            return io.BytesIO(self.content)
        try:
            return self.content.open("rb")
        except OSError as error:
            raise DataError(f"Cannot read {self.name}: {error.strerror}.") from error
