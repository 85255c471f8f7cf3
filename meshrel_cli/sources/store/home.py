"""The folder of stored data, and safe ways to share it between processes."""

import io
import json
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl
from platformdirs import user_data_path

from meshrel_cli.errors import DataError
from meshrel_cli.files import replacing, writing_to
from meshrel_cli.messages import log
from meshrel_cli.model.records import FIELDS, SCHEMA, Records, in_schema, with_ids_as_aliases

FORMAT_VERSION = 4  # which brought the texts of references, and the list of the tables of links
HAS_ALL_FIELDS = max(field.since for field in FIELDS.values())  # the first version that does


def home() -> Path:
    chosen = os.environ.get("MESHREL_HOME")
    return Path(chosen).expanduser() if chosen else user_data_path("meshrel", appauthor=False)


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Wait for other processes. The system frees the lock of one that is killed."""
    from filelock import FileLock, Timeout

    path = home() / "locks" / f"{name}.lock"
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(path)
        try:
            lock.acquire(timeout=3)
        except Timeout:
            log.info(f"Waiting for another meshrel process to finish with {name}.")
            lock.acquire()
    try:
        yield
    finally:
        lock.release()


def write_manifest(
    path: Path, content: Mapping[str, object], version: int = FORMAT_VERSION
) -> None:
    with replacing(path) as file:
        file.write(json.dumps({**content, "format": version}, indent=1).encode())


def read_manifest(path: Path) -> dict[str, Any]:
    with reading_stored(path):
        content: dict[str, Any] = json.loads(path.read_bytes())
        _check_version(content["format"], path)
    return content


def write_frame(path: Path, frame: pl.DataFrame) -> None:
    # Through memory, so that a full disk is an OSError and not one of Polars' own.
    content = io.BytesIO()
    frame.write_parquet(content, metadata={"meshrel_format": str(FORMAT_VERSION)})
    with replacing(path) as file:
        file.write(content.getbuffer())


def read_frame(path: Path) -> pl.DataFrame:
    with reading_stored(path):
        return pl.read_parquet(path, glob=False)


def scan_records(paths: Sequence[Path], fields: Collection[str]) -> pl.LazyFrame:
    """Scan files of records in any format version. Fields on demand are blank unless named."""
    records = pl.scan_parquet(list(paths), glob=False, schema=SCHEMA, missing_columns="insert")
    return in_schema(records, fields)


def read_stored_records(path: Path, fields: Collection[str]) -> Records:
    with reading_stored(path):
        return Records(with_ids_as_aliases(scan_records([path], fields)).collect())


@contextmanager
def reading_stored(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError, pl.exceptions.PolarsError) as error:
        raise DataError(
            f"Cannot read {path} ({error}). If it is damaged, move its folder away and download "
            "or import again."
        ) from error


def _check_version(version: int, path: Path) -> None:
    if version not in range(1, FORMAT_VERSION + 1):
        raise DataError(
            f"{path} has format version {version}, and this meshrel reads up to version "
            f"{FORMAT_VERSION}. Upgrade meshrel."
        )
