"""Writing files so that a failure leaves the earlier ones as they were."""

import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from meshrel_cli.errors import DataError

UNFINISHED = ".unfinished"


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Report a full disk or a missing permission against the path that the user knows."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror or error}.") from error


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends without an error."""
    with writing_to(path):
        if path.exists() and not path.is_file():  # a pipe or a device cannot be renamed over
            with path.open("wb") as file:
                yield file
            return
        target = path.resolve()
        with _draft(target.parent, f"{target.name[:100]}.", Path.touch) as draft:
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


@contextmanager
def replacing_files_in(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` once all of them are written."""
    with writing_to(folder), draft_folder(folder) as scratch:
        yield scratch
        for file in sorted(scratch.iterdir()):
            file.replace(folder / file.name)


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """A new hidden folder in `parent`, which is removed at the end unless it was renamed."""
    parent.mkdir(parents=True, exist_ok=True)
    with _draft(parent, "", Path.mkdir) as draft:
        yield draft


def remove_abandoned_drafts(folder: Path, prefix: str = "") -> None:
    """Remove what killed runs left unfinished. A live run holds a lock on its draft."""
    pattern = re.compile(rf"\.{re.escape(prefix)}\w{{8}}{re.escape(UNFINISHED)}")
    with suppress(OSError):
        for name in filter(pattern.fullmatch, os.listdir(folder)):  # noqa: PTH208
            with suppress(OSError), _lock_on(folder / name):
                _remove(folder / name)


@contextmanager
def _draft(folder: Path, prefix: str, create: Callable[[Path], None]) -> Iterator[Path]:
    remove_abandoned_drafts(folder, prefix)
    with ExitStack() as stack:
        while True:
            draft = folder / f".{prefix}{uuid4().hex[:8]}{UNFINISHED}"
            create(draft)
            stack.callback(_remove, draft)
            try:
                stack.enter_context(_lock_on(draft))
            except (BlockingIOError, FileNotFoundError):
                continue  # another run took it for abandoned before it was locked
            except OSError:
                break  # without locks, no run removes another's draft
            if draft.exists():
                break
        yield draft


@contextmanager
def _lock_on(path: Path) -> Iterator[None]:
    """Lock a file or folder, or raise OSError. The system frees the lock of a killed process."""
    if sys.platform == "win32":
        raise OSError("Windows cannot lock a folder")
    import fcntl

    descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
