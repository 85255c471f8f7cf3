"""Opening what a user names: a file, or each of the files in a zip archive."""

import re
import zipfile
from collections.abc import Sequence
from typing import IO

from meshrel_cli.errors import DataError
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile, PathLike
from meshrel_cli.formats.links import link_table
from meshrel_cli.formats.spreadsheets import as_text, is_zip, opened_zip, require_small
from meshrel_cli.formats.workbooks import is_xls
from meshrel_cli.messages import listed

_OFFICE_DOCUMENT = re.compile(r"xl/.*|\[Content_Types\]\.xml|mimetype")
_LARGE_MEMBER = 1 << 20  # bytes
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.|Thumbs\.db$|desktop\.ini$)|/$")


class _Member(InputFile):
    """A file in a zip archive. It is unpacked as it is read, so the limits on input hold."""

    def __init__(self, name: str, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> None:
        super().__init__(f"{name}/{entry.filename}", b"")
        self._archive = archive
        self._entry = entry

    @property
    def size(self) -> int:
        return self._entry.file_size

    def _raw(self) -> IO[bytes]:
        try:
            return self._archive.open(self._entry)
        except (RuntimeError, zipfile.BadZipFile) as error:
            raise self.error(
                "it is encrypted, damaged or oddly packed. Unpack it first."
            ) from error


def open_files(location: PathLike, column: str | None = None) -> list[InputFile]:
    """Open a file, or each file of an archive by order of name, with tables turned to text."""
    return [as_text(file, column) for file in unpacked(InputFile.at(location))]


def open_file(location: PathLike) -> InputFile:
    """Open one file, which may be alone in an archive, with a table turned to text."""
    return as_text(only_file(InputFile.at(location)))


def only_file(file: InputFile) -> InputFile:
    """Return the file itself, or the one file that it holds if it is an archive."""
    return single_file_in(unpacked(file), file.name)


def single_file_in(files: Sequence[InputFile], archive: str) -> InputFile:
    """Return the only file of an archive, or raise an error that lists its files."""
    if len(files) > 1:
        names = listed([file.name.removeprefix(f"{archive}/") for file in files], 5)
        raise DataError(
            f"{archive}: the archive has several files ({names}). Unpack the one that is meant."
        )
    return files[0]


def unpacked(file: InputFile) -> list[InputFile]:
    """Return the files in a zip archive. Any other file, a workbook too, comes back alone."""
    archive = opened_zip(file) if is_zip(file) else None
    if is_xls(file) or (archive and any(map(_OFFICE_DOCUMENT.fullmatch, archive.namelist()))):
        return [file]
    if file.sheet is not None:
        raise file.error("no such file. What stands before the # is no workbook.")
    if archive is None:
        return [file]
    entries = [e for e in archive.infolist() if not _CLUTTER.search(e.filename.removeprefix("./"))]
    if not entries:
        raise file.error("the archive is empty.")
    require_small(file, [entry for entry in entries if not _is_of_links(file, archive, entry)])
    return [_Member(file.name, archive, entry) for entry in sorted(entries, key=_natural_order)]


def _is_of_links(file: InputFile, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bool:
    """Return whether a member is a large table of links, which is streamed and so has no limit."""
    if entry.file_size < _LARGE_MEMBER:
        return False
    member = _Member(file.name, archive, entry)
    return b"citing" in member.first_bytes[:1000].lower() and bool(
        link_table(member, Conventions())
    )


def _natural_order(entry: zipfile.ZipInfo) -> str:
    """Return a sort key by which `export 2` comes before `export 10`."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), entry.filename)
