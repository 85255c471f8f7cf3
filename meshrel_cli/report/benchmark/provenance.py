"""run.json: what went into a benchmark, what was left out, and which software ran it."""

import json
import platform
from dataclasses import asdict
from importlib.metadata import version

from meshrel_cli.evaluation.check import Check
from meshrel_cli.evaluation.intervals import RESAMPLES
from meshrel_cli.evaluation.results import Results
from meshrel_cli.inputs.judged import OwnDataset

_PACKAGES = "meshrel", "numpy", "scipy", "polars", "numba", "igraph", "lxml", "matplotlib"


def run_json(results: Results, check: Check | None) -> str:
    grid, account = results.grid, results.account
    vocabulary, fit = account.vocabulary, account.mismatches
    measures = [part.measure for variant in grid.all_variants for part in variant.parts]
    texts = results.frequencies.texts
    content = {
        "format": 1,
        "grid": {
            "dataset": asdict(grid.dataset)
            if isinstance(grid.dataset, OwnDataset)
            else grid.dataset,
            "vocabulary": grid.vocabulary,
            "frequencies": grid.frequencies,
            "min_relevant_share": grid.min_relevant_share,
            "classification": asdict(grid.sampling),
            "ranking": grid.ranking and asdict(grid.ranking),
            "reference": grid.reference
            and {**vars(grid.reference), "measure": grid.reference.measure.name},
            "measures": [variant.name for variant in grid.variants],
        },
        "grid_sha256": grid.checksum,
        "measure_files_sha256": {f.name: f.checksum for v in grid.all_variants for f in v.files},
        "measure_packages": {m.name: m.package for m in measures if m.package},
        "dataset": {"name": results.dataset.name, **results.dataset.provenance},
        "vocabulary": {"edition": vocabulary.name, "content_sha256": vocabulary.checksum},
        "frequencies": {
            "background": results.frequencies.description,
            "content_sha256": results.frequencies.checksum,
            "words_counted_in": texts and texts.description,
            "words_sha256": texts and texts.corpus.text_checksum(),
        },
        "corpus_content_sha256": results.corpus.checksum(),
        "counts": results.counts,
        "topics": [topic.name for topic in results.topics],
        "dropped": {
            "topics": results.dropped_topics,
            "topics_too_small_for_phi": [t.name for t in results.topics if not t.has_phi],
            "possibly_relevant_judgements": results.possibly_relevant,
            "publications_not_found": account.not_found,
            "publications_without_usable_headings": account.without_headings,
            "publications_by_reason": account.left_out,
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
        "notes": results.notes,
        "versions": {"python": platform.python_version(), **{p: version(p) for p in _PACKAGES}},
    }
    return json.dumps(content, indent=1, ensure_ascii=False, default=str) + "\n"
