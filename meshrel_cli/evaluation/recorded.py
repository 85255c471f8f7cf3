"""Reading the run.json of any release, so that its run can be repeated."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from meshrel_cli.errors import UsageError
from meshrel_cli.evaluation.grid import IS_A_NAME, Grid, grids_in, path_of
from meshrel_cli.formats.input_file import InputFile, path_and_sheet
from meshrel_cli.formats.limits import DOCUMENT_LENGTH
from meshrel_cli.formats.yaml_tree import Node
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.measures.user_file import UserFiles
from meshrel_cli.messages import listed, log
from meshrel_cli.sources.downloads import COLLECTIONS

ONE_DATASET, SEVERAL_DATASETS = 1, 2  # the formats. The second has one of the first for each.
_REMEDY = "Run this in the folder that has it, or put it beside run.json."


class Recorded(NamedTuple):
    """The run of one dataset, as run.json has it."""

    grid: Grid
    facts: dict[str, Any]
    figures: pl.DataFrame | None  # a row for each `measure`, if they are to be had


def is_a_record(file: InputFile) -> bool:
    """Return whether a file is a run.json. A grid may be JSON too, but has no `format`."""
    start = file.opening.lstrip()
    return start[:1] == "{" and bool(re.search(r'"(format|corpus_content_sha256)"\s*:', start))


def read_recorded(file: InputFile) -> list[Recorded]:
    try:
        content = json.loads(file.read(DOCUMENT_LENGTH, "It is not one that meshrel wrote."))
        if content["format"] > SEVERAL_DATASETS:
            raise file.error("a later meshrel wrote this. Upgrade meshrel to repeat its run.")
        is_one = content["format"] == ONE_DATASET
        records = {None: content} if is_one else dict(content["datasets"])
        places = _Places(path_of(file).parent, content.get("folders") or {})
        files = _files_of_measures(file, [*records.values()], places)
        return [_recorded(file, label, facts, places, files) for label, facts in records.items()]
    except json.JSONDecodeError as error:
        raise file.error("this run.json is cut off or damaged.", error.lineno) from None
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise file.error(
            f"this is not a run.json as meshrel writes it ({type(error).__name__}: {error})."
        ) from None


def _recorded(
    file: InputFile, label: str | None, facts: Any, places: "_Places", files: UserFiles
) -> Recorded:
    def found(name: str) -> str:
        path = next(places.of(name), None)
        if path is None:
            raise UsageError(f"{file.name}: the run read {name}, which is not found. {_REMEDY}")
        if path != Path(name):
            log.info(f"Taking {path} for {name}.")
        return os.path.join(os.curdir, path)  # noqa: PTH118 - so that it is not taken for a name

    tree = _without_nulls(facts["grid"])
    lists = tree.pop("lists", [])
    tree.get("ranking", {}).pop("first_seed", None)  # which is the classification's seed
    for key, is_a_name in IS_A_NAME.items():
        tree[key] = tree[key] if is_a_name(tree[key]) else found(tree[key])
    if isinstance(own := tree["dataset"], dict):
        own["records"] = [name if name in COLLECTIONS else found(name) for name in own["records"]]
        own["columns"] = {field: name or None for field, name in own.get("columns", {}).items()}
        if "judgements" in own:
            own["judgements"] = found(own["judgements"])
    [grid] = grids_in(Node.of(file.name, tree), file, Path(), files)
    variants = {name: parse_variant(name, files) for name in tree["measures"]}
    lists = tuple(tuple(variants[name] for name in names) for names in lists)
    figures = _figures(facts, grid.path.parent / "results.tsv")
    return Recorded(replace(grid, label=label, lists=lists), facts, figures)


def _without_nulls(tree: Any) -> Any:
    if not isinstance(tree, dict):
        return tree
    return {key: _without_nulls(value) for key, value in tree.items() if value is not None}


def _figures(facts: Any, table: Path) -> pl.DataFrame | None:
    """Return the recorded figures. Before 0.5 they were only in the table beside run.json."""
    numbers = pl.exclude("measure").cast(pl.Float64).fill_null(float("nan"))
    with suppress(OSError, pl.exceptions.PolarsError):
        if "figures" in facts:
            return pl.DataFrame(facts["figures"], strict=False).select("measure", numbers)
        rows = pl.read_csv(table.read_bytes(), separator="\t", infer_schema=False)
        if rows["measure"].to_list() == facts["grid"]["measures"]:
            return rows.select("measure", numbers)
    return None


class _Places:
    """Where a run's files may be now. Releases before 0.5 recorded none of its `folders`."""

    def __init__(self, own: Path, folders: dict[str, str]) -> None:
        self._own, self._folders = own.resolve(), folders
        working = [self._own / folders["working"]] if "working" in folders else []
        # In which its relative paths may start, the likeliest first.
        self.starts = [*map(_relative, (*working, self._own, *self._own.parents, Path()))]

    @property
    def of_grid(self) -> Iterator[Path]:
        return self.of(self._folders["grid"]) if "grid" in self._folders else iter(self.starts)

    def of(self, name: str) -> Iterator[Path]:
        """Yield what a recorded path may mean: itself, and then ever less of its end.

        If the report was moved or copied, a file that went with it comes before the original.
        """
        parts, report = Path(name).parts or (os.curdir,), self._folders.get("report", self._own)
        ends = (Path(*parts[start:]) for start in range(len(parts)))
        paths = [start / end for end in ends for start in self.starts]
        if Path(name).is_absolute() and Path(report) != self._own:
            with suppress(ValueError):  # Windows has no way to another drive
                paths.insert(0, _relative(self._own / os.path.relpath(name, report)))
        return filter(_exists, paths)


def _relative(path: Path) -> Path:
    with suppress(ValueError):
        return Path(os.path.relpath(path))
    return path


def _exists(path: Path) -> bool:
    return os.path.exists(path_and_sheet(path)[0])  # noqa: PTH110 - never raises


def _files_of_measures(file: InputFile, records: list[Any], places: _Places) -> UserFiles:
    """Find the folder of the grid file, in which the paths in the measures' names start."""
    names = [os.path.expanduser(n) for n in records[0].get("measure_files_sha256", ())]  # noqa: PTH111
    datasets = (record["grid"]["dataset"] for record in records)
    read = (own["judgements"] or own["records"][0] for own in datasets if isinstance(own, dict))
    near_datasets = (above for name in read for path in places.of(name) for above in path.parents)
    for folder in (*places.of_grid, *near_datasets, *places.starts):
        if all(_exists(folder / name) for name in names):
            if names and folder != Path():
                log.info(f"Taking {listed(names, 3)} from {folder}.")
            return UserFiles(folder)
    raise UsageError(f"{file.name}: no folder near it has all of {listed(names, 5)}. {_REMEDY}")
