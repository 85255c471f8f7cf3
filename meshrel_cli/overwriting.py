"""The guard that keeps a job's output from replacing one of its inputs."""

import os
from collections.abc import Iterable

from meshrel_cli.errors import UsageError

Name = str | os.PathLike[str]


def refuse_overwriting(inputs: Iterable[Name], outputs: Iterable[Name]) -> None:
    """Raise an error if one of the outputs is the same file as an input, under whatever name."""
    existing = {identity: name for name in outputs if (identity := _identity(name))}
    for name in inputs if existing else ():
        path = "/dev/stdin" if str(name) == "-" else os.path.expanduser(name)  # noqa: PTH111
        # What follows a # may be the name of a sheet, which can have a # of its own.
        workbooks = (path[:place] for place, sign in enumerate(path) if sign == "#")
        identity = next(filter(None, map(_identity, [path, *workbooks])), None)
        if identity and identity in existing:
            raise UsageError(f"{existing[identity]} is an input. Write the output somewhere else.")


def _identity(path: Name) -> tuple[int, int] | None:
    """Return what tells a regular file from all others, or None if the path leads to none."""
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        return None
    status = os.stat(path)  # noqa: PTH116
    return status.st_dev, status.st_ino
