"""Relatedness of publications from their headings and text."""

from importlib import import_module
from typing import TYPE_CHECKING

from meshrel_cli.errors import DataError, MeshrelError, UsageError

if TYPE_CHECKING:
    from meshrel_cli.analysis.stopping import Stopping
    from meshrel_cli.api.benchmark import benchmark
    from meshrel_cli.api.define import define
    from meshrel_cli.api.diversity import diversity
    from meshrel_cli.api.download import download
    from meshrel_cli.api.explain import explain
    from meshrel_cli.api.import_records import import_records
    from meshrel_cli.api.inspect_file import inspect_file
    from meshrel_cli.api.list_downloads import list_downloads
    from meshrel_cli.api.list_measures import list_measures
    from meshrel_cli.api.load import load
    from meshrel_cli.api.map import map as map
    from meshrel_cli.api.pivots import pivots
    from meshrel_cli.api.rank import rank
    from meshrel_cli.api.score import score
    from meshrel_cli.api.similar import similar
    from meshrel_cli.api.term_graph import term_graph
    from meshrel_cli.api.term_pairs import term_pairs
    from meshrel_cli.report.benchmark.report import Report
    from meshrel_cli.report.explanation import Explanation
    from meshrel_cli.report.groups.results import Diversity, GroupScores, Pivots
    from meshrel_cli.report.inspection import Inspection
    from meshrel_cli.report.neighbours import Neighbours
    from meshrel_cli.report.ranking import Ranking
    from meshrel_cli.report.scores import Scores
    from meshrel_cli.report.term_pairs import TermPairs
    from meshrel_cli.report.topics.topic_map import TopicMap

# `map` is public too, but `import *` must not hide Python's own.
__all__ = [
    "DataError",
    "Diversity",
    "Explanation",
    "GroupScores",
    "Inspection",
    "MeshrelError",
    "Neighbours",
    "Pivots",
    "Ranking",
    "Report",
    "Scores",
    "Stopping",
    "TermPairs",
    "TopicMap",
    "UsageError",
    "benchmark",
    "define",
    "diversity",
    "download",
    "explain",
    "import_records",
    "inspect_file",
    "list_downloads",
    "list_measures",
    "load",
    "pivots",
    "rank",
    "score",
    "similar",
    "term_graph",
    "term_pairs",
]

# Imported on first use, so that `meshrel --help` does not wait for NumPy and Polars.
_HOMES = {
    "Diversity": "report.groups.results",
    "Explanation": "report.explanation",
    "GroupScores": "report.groups.results",
    "Inspection": "report.inspection",
    "Neighbours": "report.neighbours",
    "Pivots": "report.groups.results",
    "Ranking": "report.ranking",
    "Report": "report.benchmark.report",
    "Scores": "report.scores",
    "Stopping": "analysis.stopping",
    "TermPairs": "report.term_pairs",
    "TopicMap": "report.topics.topic_map",
    "benchmark": "api.benchmark",
    "define": "api.define",
    "diversity": "api.diversity",
    "download": "api.download",
    "explain": "api.explain",
    "import_records": "api.import_records",
    "inspect_file": "api.inspect_file",
    "list_downloads": "api.list_downloads",
    "list_measures": "api.list_measures",
    "load": "api.load",
    "map": "api.map",
    "pivots": "api.pivots",
    "rank": "api.rank",
    "score": "api.score",
    "similar": "api.similar",
    "term_graph": "api.term_graph",
    "term_pairs": "api.term_pairs",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "map"]
