"""The finished blocks of a long search, kept so that the same search can resume after a kill."""

import hashlib
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.files import writing_to
from meshrel_cli.measures.registry import is_reproducible
from meshrel_cli.messages import log
from meshrel_cli.model.arrays import Ints, offsets_of
from meshrel_cli.scoring.job import Batch, Job
from meshrel_cli.sources.store.home import FORMAT_VERSION, home, read_frame, write_frame

_SECONDS_APART = 30
_DAYS_KEPT = 30


class Checkpoints:
    """The kept blocks of one search.

    Besides the job, `settings` and `rows` must hold everything that the blocks depend on.
    """

    def __init__(self, job: Job, settings: object, *rows: Ints) -> None:
        self._job, self._settings, self._rows = job, settings, rows
        self._root = home() / "unfinished"
        self._is_on = all(is_reproducible(variant) for variant in job.variants)

    def finished(self) -> tuple[int, Iterator[Batch]]:
        """Return how many blocks are kept in a row from the first, and their batches."""
        done, paths = 0, list[tuple[int, Path]]()
        for start, stop, path in sorted(self._parts()):
            if start == done:
                done, paths = stop, [*paths, (stop - start, path)]
        return done, (batch for count, path in paths for batch in _read(path, count))

    def keeping(self, batches: Iterable[Batch], first: int) -> Iterator[Batch]:
        """Pass the batches on, saving them now and then.

        `first` is the number of the first block. The last is never saved, so a run that resumes has
        at least one fresh block.
        """
        pending, last_time = list[Batch](), time.monotonic()
        for batch in batches:
            if pending and time.monotonic() - last_time >= _SECONDS_APART:
                self._write(pending, first)
                pending, first, last_time = [], first + len(pending), time.monotonic()
            if self._is_on:
                pending.append(batch)
            yield batch

    def forget(self) -> None:
        if self._parts():
            shutil.rmtree(self._folder, ignore_errors=True)

    def _parts(self) -> list[tuple[int, int, Path]]:
        if not (self._is_on and any(self._root.glob("*"))):  # then nothing need be checksummed
            return []
        paths = self._folder.glob("[0-9]*-*.parquet")
        return [(int(p.stem.partition("-")[0]), int(p.stem.partition("-")[2]), p) for p in paths]

    def _write(self, batches: list[Batch], first: int) -> None:
        a, b, scores, _ = Batch.concat(batches)
        blocks = np.repeat(np.arange(len(batches)), [len(batch.a) for batch in batches])
        frame = pl.DataFrame([blocks, a, b, *scores], orient="col")
        try:
            with writing_to(self._folder):
                if not self._folder.exists():
                    self._remove_abandoned()
                self._folder.mkdir(parents=True, exist_ok=True)
            write_frame(self._folder / f"{first}-{first + len(batches)}.parquet", frame)
        except DataError as error:
            log.warning(f"{error} The search goes on, but could not resume from here.")
            self._is_on = False

    def _remove_abandoned(self) -> None:
        for folder in self._root.glob("*"):
            with suppress(OSError):
                if time.time() - folder.stat().st_mtime > _DAYS_KEPT * 86_400:
                    shutil.rmtree(folder)

    @cached_property
    def _folder(self) -> Path:
        job, context = self._job, self._job.context
        measures = [(v.name, [file.checksum for file in v.files]) for v in job.variants]
        facts = version("meshrel"), FORMAT_VERSION, job.corpus.vocabulary.checksum, measures
        digest = hashlib.sha256(repr((facts, self._settings)).encode())
        corpora = [job.corpus, *([context.texts.corpus] if context.texts else [])]
        arrays = [
            context.background.counts,
            *self._rows,
            *(a for c in corpora for a in c.content()),
        ]
        for array in arrays:
            digest.update(f"{len(array)} {array.dtype}".encode())
            digest.update(np.ascontiguousarray(array).data)
        return self._root / digest.hexdigest()[:24]


def _read(path: Path, count: int) -> Iterator[Batch]:
    blocks, a, b, *scores = (column.to_numpy() for column in read_frame(path))
    starts = offsets_of(np.bincount(blocks, minlength=count))
    for own in map(slice, starts[:-1], starts[1:]):
        yield Batch(a[own], b[own], [column[own] for column in scores])
