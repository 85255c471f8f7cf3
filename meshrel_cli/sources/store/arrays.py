"""A folder of arrays that is written piece by piece, appears whole, and is read memory-mapped."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from meshrel_cli.files import UNFINISHED, writing_to
from meshrel_cli.model.arrays import offsets_of
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.words import WordCounts
from meshrel_cli.sources.store.home import locked, read_manifest, reading_stored, write_manifest


class ArrayWriter:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.shapes: dict[str, tuple[str, int]] = {}  # the type and length of each array
        self._lexicon = pl.Series("word", dtype=pl.String)

    def append(self, name: str, values: NDArray[Any]) -> None:
        with (self._folder / name).open("ab") as file:
            file.write(np.ascontiguousarray(values).data)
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
        """Open the folder, creating it if it is missing.

        For that, `build` writes the arrays and returns facts to keep with them.
        """
        if not folder.exists():
            with locked("index"), writing_to(folder):
                if not folder.exists():
                    _create(folder, build)
        manifest = read_manifest(folder / "manifest.json")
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


def _create(folder: Path, build: Callable[[ArrayWriter], dict[str, Any]]) -> None:
    draft = folder.with_name(f".{folder.name}{UNFINISHED}")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        writer = ArrayWriter(draft)
        facts = build(writer)
        for name in writer.shapes:
            with (draft / name).open("ab") as file:
                os.fsync(file.fileno())
        write_manifest(draft / "manifest.json", {"arrays": writer.shapes, "facts": facts})
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
