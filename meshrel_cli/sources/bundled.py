"""The data inside the package. `data/README.md` in the repository gives its origin."""

from collections.abc import Collection
from functools import cache
from pathlib import Path

import polars as pl

from meshrel_cli.model.hierarchy import from_tree_numbers
from meshrel_cli.model.records import FIELDS, Records, in_schema
from meshrel_cli.model.vocabulary import Vocabulary

FOLDER = Path(__file__).with_name("data")
VOCABULARY_FILE = FOLDER / "mesh2024.parquet"
RECORDS_FILE = FOLDER / "records.parquet"
BUNDLED_EDITION = "MeSH 2024 (bundled)"


@cache
def bundled_vocabulary() -> Vocabulary:
    return from_tree_numbers(BUNDLED_EDITION, pl.read_parquet(VOCABULARY_FILE, glob=False))


def bundled_records(fields: Collection[str] = ()) -> Records:
    """Return the bundled records. Fields on demand are blank unless they are named."""
    return _records(frozenset(name for name in fields if FIELDS[name].on_demand))


@cache
def _records(fields: frozenset[str]) -> Records:
    return Records(in_schema(pl.scan_parquet(RECORDS_FILE, glob=False), fields).collect())
