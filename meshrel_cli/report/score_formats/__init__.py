"""Writing scored pairs as they come. A format is a function and a line in `SCORE_FORMATS`."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from meshrel_cli.errors import UsageError, unknown
from meshrel_cli.report.output import default_format
from meshrel_cli.report.score_formats import networks, rows
from meshrel_cli.report.score_formats.scored_pairs import ScoredPairs


class ScoreFormat(NamedTuple):
    write: Callable[[ScoredPairs, BinaryIO], None]
    suffixes: tuple[str, ...] = ()
    is_network: bool = False  # undirected: each link once, and none from a node to itself


SCORE_FORMATS = {
    "table": ScoreFormat(rows.write_table),
    "tsv": ScoreFormat(rows.write_tsv, (".tsv", ".txt", "")),
    "csv": ScoreFormat(rows.write_csv, (".csv",)),
    "jsonl": ScoreFormat(rows.write_jsonl, (".jsonl", ".ndjson")),
    "parquet": ScoreFormat(rows.write_parquet, (".parquet",)),
    "vosviewer": ScoreFormat(networks.write_vosviewer, (".json",), is_network=True),
    "graphml": ScoreFormat(networks.write_graphml, (".graphml",), is_network=True),
}


def choose_format(name: str | None, path: Path | None) -> ScoreFormat:
    if path is None and name == "parquet" and default_format() == "table":
        raise UsageError("Parquet is no text to show on a terminal. Give -o FILE.")
    if name is None and path is not None:
        by_suffix = {suffix: kind for kind in SCORE_FORMATS.values() for suffix in kind.suffixes}
        if path.suffix.lower() not in by_suffix:
            known = ", ".join(filter(None, by_suffix))
            raise UsageError(
                f"cannot tell the format of {path}. Give --format, or end it in {known}."
            )
        return by_suffix[path.suffix.lower()]
    name = name or default_format()
    if name not in SCORE_FORMATS:
        raise UsageError(unknown("format", name, SCORE_FORMATS))
    return SCORE_FORMATS[name]
