"""What the two formats of MeSH have in common."""

from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from meshrel_cli.formats.input_file import InputFile


class Descriptor(NamedTuple):
    id: str
    name: str
    synonyms: list[str]
    tree_numbers: list[str]


def descriptor_frame(descriptors: Iterable[Descriptor], file: InputFile) -> pl.DataFrame:
    texts = pl.List(pl.String)
    schema = pl.Schema(
        {"id": pl.String(), "name": pl.String(), "synonyms": texts, "tree_numbers": texts}
    )
    rows = [descriptor._asdict() for descriptor in descriptors]
    frame = pl.DataFrame(rows, schema=schema).unique("id", keep="last", maintain_order=True)
    if not frame["tree_numbers"].list.len().sum():
        raise file.error("there is no descriptor with a tree number in the file.")
    return frame
