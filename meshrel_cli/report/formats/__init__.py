"""The formats of output. To add one, write its function and list it here."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from meshrel_cli.errors import UsageError, unknown
from meshrel_cli.report.formats import networks, rows
from meshrel_cli.report.output import default_format


class Format(NamedTuple):
    write: Callable[[Any, BinaryIO], None]
    suffixes: tuple[str, ...] = ()
    is_network: bool = False  # undirected: each link once, and none from a node to itself
    is_binary: bool = False


ROW_FORMATS = {
    "tsv": Format(rows.write_tsv, (".tsv", ".txt", "")),
    "csv": Format(rows.write_csv, (".csv",)),
    "jsonl": Format(rows.write_jsonl, (".jsonl", ".ndjson")),
    "parquet": Format(rows.write_parquet, (".parquet",), is_binary=True),
    "xlsx": Format(rows.write_xlsx, (".xlsx",), is_binary=True),
}
NETWORK_FORMATS = {
    "vosviewer": Format(networks.write_vosviewer, (".json",), is_network=True),
    "graphml": Format(networks.write_graphml, (".graphml",), is_network=True),
}
SCORE_FORMATS = {"table": Format(rows.write_table), **ROW_FORMATS, **NETWORK_FORMATS}


def choose_format(formats: Mapping[str, Format], name: str | None, path: Path | None) -> Format:
    """Return the format with this name, or else the one that the path or the stream implies."""
    if name is None and path is not None:
        by_suffix = {suffix: kind for kind in formats.values() for suffix in kind.suffixes}
        if path.suffix.lower() not in by_suffix:
            known = ", ".join(filter(None, by_suffix))
            raise UsageError(
                f"cannot tell the format of {path}. Give --format, or end it in {known}."
            )
        return by_suffix[path.suffix.lower()]
    name = name or default_format()
    if name not in formats:
        raise UsageError(unknown("format", name, formats))
    if path is None and formats[name].is_binary and default_format() == "table":
        raise UsageError(f"{name.capitalize()} is no text to show on a terminal. Give -o FILE.")
    return formats[name]
