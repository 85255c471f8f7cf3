"""The data inside the package. `data/README.md` in the repository gives its origin."""

from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from meshrel_cli.model.arrays import Eliminated, Ints
from meshrel_cli.model.records import FIELDS, Records, in_schema
from meshrel_cli.model.vocabulary import Vocabulary

FOLDER = Path(__file__).with_name("data")
VOCABULARY_FILE = FOLDER / "mesh2024.parquet"
RECORDS_FILE = FOLDER / "records.parquet"
DERIVED_FILE = FOLDER / "derived.npz"  # what every run would otherwise compute from those two
BUNDLED_EDITION = "MeSH 2024 (bundled)"


def _derived(*names: str) -> list[NDArray[Any]]:
    """Return some arrays of `DERIVED_FILE`, with the integers at their full width."""
    with np.load(DERIVED_FILE) as file:
        arrays = [file[name] for name in names]
    return [array.astype(np.int64) if array.dtype.kind == "u" else array for array in arrays]


@cache
def bundled_vocabulary() -> Vocabulary:
    terms = pl.read_parquet(VOCABULARY_FILE, columns=["id", "name", "synonyms"], glob=False)
    size, categories, checksum, *hierarchy = _derived(
        "size", "categories", "checksum", "links", "lineage"
    )
    vocabulary = Vocabulary(
        BUNDLED_EDITION, True, terms, int(size), tuple(categories.tolist()), *hierarchy
    )
    vars(vocabulary)["checksum"] = str(checksum)  # where the cached property looks first
    return vocabulary


def bundled_background() -> tuple[Ints, str, Eliminated]:
    """Return the counts of the bundled background, its description and its eliminated graph."""
    counts, description = _derived("counts", "background")
    steps = _derived("shapes", "nodes", "neighbours", "lengths")
    return counts, str(description), {"delta_ic": steps}


def bundled_records(fields: Collection[str] = ()) -> Records:
    """Return the bundled records. Fields on demand are blank unless they are named."""
    return _records(frozenset(name for name in fields if FIELDS[name].on_demand))


def bundled_where(condition: pl.Expr, fields: Collection[str] = ()) -> Records:
    """Return the bundled records that meet a condition. Few ids need little of the file."""
    entries = pl.scan_parquet(RECORDS_FILE, glob=False).filter(condition)
    return Records(in_schema(entries, fields).collect())


@cache
def _records(fields: frozenset[str]) -> Records:
    return bundled_where(pl.lit(True), fields)
