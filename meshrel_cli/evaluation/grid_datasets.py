"""The datasets of a grid file: downloads that have a name, or a user's own files."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from meshrel_cli.errors import unknown
from meshrel_cli.formats.input_file import path_and_sheet
from meshrel_cli.formats.layout.roles import CHOOSABLE
from meshrel_cli.formats.yaml_tree import Node
from meshrel_cli.inputs.frequencies import FREQUENCY_NAMES
from meshrel_cli.inputs.judged import OwnDataset
from meshrel_cli.sources.datasets import DATASET_NAMES
from meshrel_cli.sources.downloads import COLLECTIONS

_SHARE = "min_relevant_share"
_OWN_KEYS = "judgements", "records", "columns"


class Entry(NamedTuple):
    label: str | None  # its key under `datasets`, or None for a grid's one `dataset`
    dataset: str | OwnDataset
    min_relevant_share: float
    node: Node


def read_entries(root: Node, fields: Mapping[str, Node], folder: Path) -> list[Entry]:
    """Read `dataset` or `datasets` from the `fields` of a grid."""
    share = _share(fields.get(_SHARE), 0.1)
    if "datasets" not in fields:
        if "dataset" not in fields:
            raise root.error("the key 'dataset' is missing.")
        return [_entry(None, fields["dataset"], share, folder)]
    node = fields["datasets"]
    if "dataset" in fields:
        raise node.error("give 'dataset' or 'datasets', not both.")
    if node.is_mapping:
        pairs = node.entries("datasets")
        if fitting := [key for key, value in pairs if _is_a_field(key, value)]:
            raise fitting[0].error(
                "each entry of 'datasets' needs a name, as in 'mine: {judgements: qrels.tsv}'."
            )
    else:
        pairs = [] if node.is_null else [(item, item) for item in node.items()]
    entries: dict[str, Entry] = {}
    for key, value in pairs:
        if not key.is_scalar:
            raise key.error("write 'datasets' as 'name: dataset' entries, without dashes.")
        label = key.text("a dataset's name")
        if label.lower() == "overall":
            raise key.error("'overall' stands for the mean of all datasets. Choose another name.")
        if label in entries:
            raise key.error(f"'{label}' is given twice. Keep one.")
        entries[label] = _entry(label, key if value.is_null else value, share, folder)
    if not entries:
        raise node.error("'datasets' is empty. List some, as in '{drugs: cohen2006}'.")
    return list(entries.values())


def existing_path(node: Node, key: str, folder: Path) -> Path:
    text = node.text(key)
    path = folder / Path(text).expanduser()
    # Path.exists would raise on a name that is too long.
    if not os.path.exists(path_and_sheet(path)[0]):  # noqa: PTH110
        if key == "frequencies" and text.isalnum():
            raise node.error(unknown("background", text, [*FREQUENCY_NAMES, "a file"]))
        raise node.error(f"{key}: no such file: {path}. Paths are relative to the grid file.")
    return path


def _is_a_field(key: Node, value: Node) -> bool:
    """Return whether an entry of `datasets` is rather a key of one dataset."""
    return key.text("a key").lower() in (*_OWN_KEYS, _SHARE) and not value.is_mapping


def _entry(label: str | None, node: Node, share: float, folder: Path) -> Entry:
    if node.is_scalar:
        return Entry(label, _name(node), share, node)
    fields = node.fields("dataset", ("name", *_OWN_KEYS, _SHARE))
    share, is_own = _share(fields.get(_SHARE), share), not fields.keys().isdisjoint(_OWN_KEYS)
    if "name" in fields:
        if is_own:
            raise node.error("give a download's 'name' or your own files, not both.")
        return Entry(label, _name(fields["name"]), share, node)
    if not is_own and label and label.lower() in DATASET_NAMES:
        return Entry(label, label.lower(), share, node)
    judgements = fields.get("judgements")
    records = fields["records"].items() if "records" in fields else []
    own = OwnDataset(
        existing_path(judgements, "judgements", folder) if judgements else None,
        [_records(item, folder) for item in records],
        _columns(fields["columns"]) if "columns" in fields else {},
    )
    return Entry(label, own, share, node)


def _name(node: Node) -> str:
    name = node.text("dataset")
    if name.lower() not in DATASET_NAMES:
        own = " For your own files, give 'judgements' and 'records' in its place."
        raise node.error(unknown("dataset", name, DATASET_NAMES) + own)
    return name.lower()


def _columns(node: Node) -> dict[str, str]:
    """Read which column holds each field. A blank or a null says that there is none."""
    named = node.fields("columns", CHOOSABLE)
    return {field: "" if name.is_null else name.text(field) for field, name in named.items()}


def _records(node: Node, folder: Path) -> Path | str:
    name = node.text("records")
    is_dataset = name in COLLECTIONS and not (folder / name).is_file()
    return name if is_dataset else existing_path(node, "records", folder)


def _share(node: Node | None, default: float) -> float:
    if node is None:
        return default
    text = node.text(_SHARE)
    if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE]-\d+)?", text) or float(text) > 1:
        raise node.error(f"{_SHARE} must be a number from 0 to 1, not '{text}'.")
    return float(text)
