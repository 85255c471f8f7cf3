"""The data inside the package. `data/README.md` in the repository gives its origin."""

from functools import cache
from pathlib import Path

import polars as pl

from meshrel_cli.model.hierarchy import from_tree_numbers
from meshrel_cli.model.records import Records, in_schema
from meshrel_cli.model.vocabulary import Vocabulary

FOLDER = Path(__file__).with_name("data")
VOCABULARY_FILE = FOLDER / "mesh2024.parquet"
RECORDS_FILE = FOLDER / "records.parquet"
BUNDLED_EDITION = "MeSH 2024 (bundled)"


@cache
def bundled_vocabulary() -> Vocabulary:
    return from_tree_numbers(BUNDLED_EDITION, pl.read_parquet(VOCABULARY_FILE, glob=False))


@cache
def bundled_records() -> Records:
    return Records(in_schema(pl.read_parquet(RECORDS_FILE, glob=False)))
