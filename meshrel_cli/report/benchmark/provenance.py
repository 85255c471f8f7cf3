"""run.json: what went into a benchmark, what was left out, and which software ran it.

`evaluation/recorded.py` reads it back.
"""

import json
import os
import platform
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from meshrel_cli.evaluation.grid import Grid, packaged_grids
from meshrel_cli.evaluation.outcome import RESAMPLES
from meshrel_cli.evaluation.recorded import ONE_DATASET, SEVERAL_DATASETS
from meshrel_cli.evaluation.results import Results
from meshrel_cli.inputs.judged import OwnDataset
from meshrel_cli.report.benchmark import frames
from meshrel_cli.report.output import without_noise

_PACKAGES = "meshrel", "numpy", "scipy", "polars", "numba", "igraph", "lxml", "matplotlib"


def run_json(datasets: Sequence[Results], with_figures: bool, **further: object) -> str:
    """Return the file's text. `further` are keys on the run as a whole."""
    records = {
        results.grid.label: record(results)
        | ({"figures": _figures(results)} if with_figures else {})
        for results in datasets
    }
    content = records.get(None) or {"format": SEVERAL_DATASETS, "datasets": records}
    return json.dumps(content | further, indent=1, ensure_ascii=False, default=os.fspath) + "\n"


def folders(grids: Sequence[Grid], working: Path, out: Path) -> dict[str, str]:
    """Return what it takes to find a run's files again from its report's folder, `out`."""
    if grids[0].path in packaged_grids().values():
        return {}
    found = {"grid": os.fspath(grids[0].folder)}
    with suppress(ValueError):  # Windows has no way to another drive
        found["working"] = os.path.relpath(working.resolve(), out.resolve())
    if any(path.is_absolute() for grid in grids for path in grid.paths):
        found["report"] = os.fspath(out.resolve())
    return found


def record(results: Results) -> dict[str, Any]:
    """Return what run.json says of one dataset, but for its figures."""
    grid, scope, check = results.grid, results.scope, results.check
    fit = scope.mismatches
    return {
        "format": ONE_DATASET,
        "grid": _resolved(grid),
        "grid_sha256": grid.checksum,
        **results.details.checksums,
        "baseline": results.baseline.variant.name,
        "counts": results.counts,
        "topics": [topic.name for topic in scope.topics],
        "dropped": {
            "topics": scope.dropped_topics,
            "topics_too_small_for_phi": [t.name for t in scope.topics if not t.has_phi],
            "possibly_relevant_judgements": scope.possibly_relevant,
            "publications_not_found": scope.not_found,
            "publications_without_usable_headings": scope.without_headings,
            "publications_by_reason": scope.unscored,
            "headings_not_in_vocabulary": dict(sorted(fit.unknown.items())),
            "headings_without_tree_number": fit.outside_hierarchy,
        },
        "headings_matched_by_name_despite_an_unknown_id": fit.matched_by_name,
        "bootstrap_resamples": RESAMPLES,
        "check": check
        and {
            "measures": [variant.name for variant in check.variants],
            "largest_differences": {d.figure: d.size for d in check.differences},
        },
        "notes": scope.notes,
        "versions": {"python": platform.python_version(), **{p: version(p) for p in _PACKAGES}},
    }


def _resolved(grid: Grid) -> dict[str, object]:
    reference = grid.reference
    return {
        "dataset": asdict(grid.dataset) if isinstance(grid.dataset, OwnDataset) else grid.dataset,
        "vocabulary": grid.vocabulary,
        "frequencies": grid.frequencies,
        "min_relevant_share": grid.min_relevant_share,
        "classification": asdict(grid.sampling),
        "ranking": grid.ranking and asdict(grid.ranking),
        "reference": reference and {**vars(reference), "measure": reference.measure.name},
        "baseline": grid.baseline and grid.baseline.name,
        "measures": [variant.name for variant in grid.variants],
        "lists": [[variant.name for variant in listed] for listed in grid.lists],
    }


def _figures(results: Results) -> dict[str, list[Any]]:
    """Return the columns of results.tsv, with rows for the baseline and plain cosine too."""
    columns = without_noise(frames.outcomes(results.outcomes.values())).fill_nan(None)
    return columns.to_dict(as_series=False)
