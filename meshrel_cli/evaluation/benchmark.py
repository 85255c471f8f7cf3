"""From a grid to its results."""

from dataclasses import replace

from meshrel_cli.evaluation.grid import Grid
from meshrel_cli.evaluation.results import Results
from meshrel_cli.evaluation.runner import Runner
from meshrel_cli.evaluation.topics import gather_topics, require_pairs, screen
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.registry import PLAIN_COSINE
from meshrel_cli.messages import log
from meshrel_cli.model.corpus import match
from meshrel_cli.model.needs import HEADINGS, Needs
from meshrel_cli.sources.datasets import named_dataset, own_dataset
from meshrel_cli.sources.downloads import COLLECTIONS, add_text, is_download
from meshrel_cli.sources.frequencies import outside_frequencies, own_frequencies
from meshrel_cli.sources.lookup import PubMedAccess
from meshrel_cli.sources.selection import Selection
from meshrel_cli.sources.store.snapshots import require_downloads
from meshrel_cli.sources.vocabularies import open_vocabulary


def run_benchmark(grid: Grid, access: PubMedAccess, strict: bool) -> Results:
    named = grid.dataset, grid.vocabulary, grid.frequencies
    require_downloads(str(name) for name in named if is_download(name))
    vocabulary = open_vocabulary(grid.vocabulary)
    needs = Needs.of_all(variant.needs for variant in grid.variants)
    if isinstance(grid.dataset, str):
        if access.refresh and grid.dataset in COLLECTIONS:
            add_text(grid.dataset)
        dataset = named_dataset(grid.dataset, needs.reads_text)
    else:
        dataset = own_dataset(grid.dataset, vocabulary, access, needs)
    pool, mismatches = match(dataset.records.existing(), vocabulary)
    if grid.frequencies == "records":
        frequencies = own_frequencies(pool)
    else:
        frequencies = outside_frequencies(grid.frequencies, vocabulary)

    judgements, screened_out = screen(dataset.judgements, grid.min_relevant_share)
    selection = Selection.of(judgements.ids, pool, mismatches, needs)
    # Plain cosine is the baseline wherever that costs the grid's own measures no publication.
    has_baseline = bool(HEADINGS.met_by(selection.corpus).all())
    if has_baseline:
        selection = replace(selection, mismatches=mismatches)
    frequencies.announce(
        selection.corpus, replace(needs, reads_records=True) if has_baseline else needs
    )
    selection.reported(strict)
    topics, emptied = gather_topics(judgements, selection.corpus, grid.sampling, needs)
    require_pairs(topics, screened_out | emptied, dataset.name, needs)

    runner = Runner(topics, Context.of(vocabulary, frequencies.counts))
    results = Results(grid, dataset, frequencies, selection, screened_out | emptied, runner, {})
    for note in results.notes:
        log.info(note)
    variants = list(dict.fromkeys([*([PLAIN_COSINE] if has_baseline else []), *grid.variants]))
    return replace(results, outcomes=runner.outcomes(variants))
