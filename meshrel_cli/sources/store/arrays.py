"""A folder of arrays that is written piece by piece, appears whole, and is read memory-mapped.

Its manifest has a checksum of itself and of each array. Reading a large array through would slow
every search, so its checksum is compared only if its file's size or times have changed.
"""

import json
import os
import shutil
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from meshrel_cli.errors import DataError
from meshrel_cli.files import draft_folder, writing_to
from meshrel_cli.messages import log
from meshrel_cli.model.arrays import offsets_of
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.words import WordCounts
from meshrel_cli.sources.store.home import locked, read_manifest, reading_stored, write_manifest

_MANIFEST = "manifest.json"
_ALWAYS_CHECKED = 8_000_000  # bytes, which take a few milliseconds


class ArrayWriter:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.shapes: dict[str, tuple[str, int]] = {}  # the type and length of each array
        self.checksums: dict[str, int] = {}
        self._lexicon = pl.Series("word", dtype=pl.String)

    def append(self, name: str, values: NDArray[Any]) -> None:
        content = np.ascontiguousarray(values).data
        with (self._folder / name).open("ab") as file:
            file.write(content)
        self.checksums[name] = zlib.crc32(content, self.checksums.get(name, 0))
        self.shapes[name] = values.dtype.str, self._length(name) + len(values)

    def append_bags(self, name: str, bags: Bags, code_type: np.dtype[Any]) -> None:
        is_first = f"{name}.offsets" not in self.shapes
        offsets = bags.offsets if is_first else bags.offsets[1:]
        self.append(f"{name}.offsets", offsets.astype(np.int64) + self._length(f"{name}.codes"))
        self.append(f"{name}.codes", bags.codes.astype(code_type, casting="unsafe"))

    def append_words(self, words: WordCounts) -> None:
        """Append word counts. The lexicon only grows, so earlier words keep their numbers."""
        known = len(self._lexicon)
        self._lexicon = pl.concat([self._lexicon, words.lexicon]).unique(maintain_order=True)
        new = "".join(f"{word}\n" for word in self._lexicon[known:])
        self.append("lexicon", np.frombuffer(new.encode(), np.uint8))
        self.append("word_sizes", words.sizes)
        self.append("words", words.numbered_by(self._lexicon).words)
        self.append("word_counts", words.counts)
        self.append("in_title", words.in_title)
        self.append("in_notice", words.in_notice)

    def _length(self, name: str) -> int:
        return self.shapes.get(name, ("", 0))[1]


class ArrayFolder:
    def __init__(
        self, folder: Path, shapes: dict[str, tuple[str, int]], facts: dict[str, Any]
    ) -> None:
        self.facts = facts
        with reading_stored(folder):
            self._arrays = {
                name: np.asarray(np.memmap(folder / name, kind, "r", shape=length))
                if length
                else np.zeros(0, kind)
                for name, (kind, length) in shapes.items()
            }

    @classmethod
    def open_or_create(
        cls, folder: Path, build: Callable[[ArrayWriter], dict[str, Any]]
    ) -> "ArrayFolder":
        """Open the folder, creating it if it is missing or damaged.

        For that, `build` writes the arrays and returns facts to keep with them.
        """
        if not (manifest := _manifest_if_intact(folder)):
            with locked("index"), writing_to(folder):
                manifest = _manifest_if_intact(folder) or _create(folder, build)
        return cls(folder, manifest["arrays"], manifest["facts"])

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._arrays[name]

    def word_counts(self) -> WordCounts:
        lexicon = pl.Series("word", self["lexicon"].tobytes().decode().split("\n")[:-1], pl.String)
        columns = self["words"], self["word_counts"], self["in_title"], self["in_notice"]
        return WordCounts(lexicon, offsets_of(self["word_sizes"]), *columns)

    def bags(self, name: str) -> Bags:
        return Bags(self[f"{name}.offsets"], self[f"{name}.codes"])


def _create(folder: Path, build: Callable[[ArrayWriter], dict[str, Any]]) -> dict[str, Any]:
    """Write the folder, in place of any damaged one, and return its manifest."""
    if folder.exists():
        log.warning(f"The index in {folder} is damaged, so it is built again.")
        shutil.rmtree(folder)
    with draft_folder(folder.parent) as draft:
        writer = ArrayWriter(draft)
        facts = build(writer)
        for name in writer.shapes:
            with (draft / name).open("ab") as file:
                os.fsync(file.fileno())
        stamps = {name: _stamp(draft / name) for name in writer.shapes}
        content = {"arrays": writer.shapes, "checksums": writer.checksums, "facts": facts}
        _write_sealed(draft, content | {"stamps": stamps})
        draft.rename(folder)
    return dict(read_manifest(folder / _MANIFEST)["content"])


def _manifest_if_intact(folder: Path) -> dict[str, Any] | None:
    """Return the manifest, or None if it or any array is missing or not as it was written."""
    try:
        sealed = read_manifest(folder / _MANIFEST)
        content: dict[str, Any] = sealed["content"]
        if sealed["checksum"] != _checksum_of_json(content):
            return None
        stamps = {name: _stamp(folder / name) for name in content["arrays"]}
        for name, stamp in stamps.items():
            is_trusted = stamp == content["stamps"][name] and stamp[0] > _ALWAYS_CHECKED
            if not is_trusted and _checksum_of_file(folder / name) != content["checksums"][name]:
                return None
    except (DataError, OSError, KeyError):
        return None
    if stamps != content["stamps"]:  # it was copied or touched, and need not be read through again
        with suppress(DataError):
            _write_sealed(folder, content | {"stamps": stamps})
    return content


def _write_sealed(folder: Path, content: dict[str, Any]) -> None:
    write_manifest(folder / _MANIFEST, {"content": content, "checksum": _checksum_of_json(content)})


def _stamp(path: Path) -> list[int]:
    """Return the file's size and times. The last changes with any write, and cannot be set back."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _checksum_of_json(content: object) -> int:
    return zlib.crc32(json.dumps(content).encode())


def _checksum_of_file(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            checksum = zlib.crc32(piece, checksum)
    return checksum
