"""From grids to their results, one dataset at a time."""

from collections.abc import Sequence
from dataclasses import replace

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.evaluation import published
from meshrel_cli.evaluation.check import check
from meshrel_cli.evaluation.details import Details
from meshrel_cli.evaluation.grid import Grid
from meshrel_cli.evaluation.results import Results, baseline_among
from meshrel_cli.evaluation.scope import Scope
from meshrel_cli.evaluation.testbed import prepare
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.judged import OwnDataset
from meshrel_cli.memory import give_back_memory
from meshrel_cli.messages import log
from meshrel_cli.sources.downloads import PAPERS_EDITION, is_download
from meshrel_cli.sources.store.snapshots import Snapshot, require_downloads


def run_benchmark(grids: Sequence[Grid], sources: Sources, checked: bool = False) -> list[Results]:
    """Test each dataset alone, and give all of them one baseline."""
    _require_every_download(grids)
    if grids[0].label is None:
        return [_test(grids[0], sources, checked)]
    found = []
    for number, grid in enumerate(grids, 1):
        log.info(f"Dataset {number} of {len(grids)}: {grid.label}")
        try:
            found.append(_test(grid, sources, checked))
        except (DataError, UsageError) as error:
            raise type(error)(f"In the dataset {grid.label}: {error}") from None
        # Only its figures stay, so that memory is that of the largest dataset.
        found[-1].details.finish()
        give_back_memory()
    baseline = baseline_among(grids[0], *(results.outcomes for results in found))
    return [replace(results, baseline=results.outcomes[baseline]) for results in found]


def _require_every_download(grids: Sequence[Grid]) -> None:
    """Name all missing downloads before any work. Only the paper's MeSH can be done without."""
    datasets = (grid.dataset for grid in grids)
    records = (name for d in datasets for name in (d.records if isinstance(d, OwnDataset) else [d]))
    named = [
        str(n) for n in (*records, grids[0].vocabulary, grids[0].frequencies) if is_download(n)
    ]
    if any(name != PAPERS_EDITION and not Snapshot(name).exists for name in named):
        require_downloads(named)


def _test(grid: Grid, sources: Sources, checked: bool) -> Results:
    testbed = prepare(grid, sources)
    scope = Scope(testbed)
    for note in scope.notes:
        if note not in testbed.warnings:
            log.info(note)
    outcomes = testbed.outcomes()
    baseline = outcomes[baseline_among(grid, outcomes)]
    results = Results(grid, scope, outcomes, Details(testbed, outcomes), baseline)
    if not checked:
        return results
    # Table 1's rows, the leaders, and any that are set beside the published ones.
    printed = published.TABLE_1 if grid.is_of_the_paper else {}
    rows = *results.estimates, *(o for variant, o in outcomes.items() if variant.name in printed)
    return replace(results, check=check(testbed, dict.fromkeys(rows)))
