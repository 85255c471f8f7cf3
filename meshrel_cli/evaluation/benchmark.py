"""From a grid to its results."""

from dataclasses import replace

from meshrel_cli.evaluation.agreement import Agreement
from meshrel_cli.evaluation.grid import Grid
from meshrel_cli.evaluation.outcome import AGREEMENT
from meshrel_cli.evaluation.results import Results
from meshrel_cli.evaluation.runner import Runner
from meshrel_cli.evaluation.seeded import SeedRunner, gather_seeds
from meshrel_cli.evaluation.topics import gather_topics, require_pairs, screen
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.judged import Judged, OwnDataset
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.measures.registry import PLAIN_COSINE
from meshrel_cli.measures.text.embedding import report_cut_texts
from meshrel_cli.messages import log
from meshrel_cli.model.judgements import Judgements
from meshrel_cli.model.needs import HEADINGS
from meshrel_cli.sources.datasets import Dataset, named_dataset
from meshrel_cli.sources.downloads import COLLECTIONS, PAPERS_EDITION, is_download, repair
from meshrel_cli.sources.store.snapshots import Snapshot, require_downloads
from meshrel_cli.sources.vocabularies import edition_for_a_grid


def load_dataset(grid: Grid, sources: Sources) -> tuple[Dataset, Collection, list[str]]:
    """Return a grid's dataset, the publications of its kept topics, and any warnings on those."""
    named = [str(n) for n in (grid.dataset, grid.vocabulary, grid.frequencies) if is_download(n)]
    if any(name != PAPERS_EDITION and not Snapshot(name).exists for name in named):
        require_downloads(named)
    vocabulary, notes = edition_for_a_grid(grid.vocabulary)
    needs = needs_of(*grid.all_variants)
    sources = replace(sources, vocabulary=vocabulary, frequencies=grid.frequencies)
    if sources.refresh and grid.dataset in COLLECTIONS:
        repair(str(grid.dataset))
    which = grid.dataset
    dataset = named_dataset(which, needs.loaded) if isinstance(which, str) else which
    names_seeds = isinstance(dataset, Dataset) and dataset.names_seeds

    def in_kept_topics(judgements: Judgements) -> list[str]:
        kept, _ = screen(judgements, grid.min_relevant_share, names_seeds)
        return kept.ids + (kept.frame["topic"].to_list() if names_seeds else [])

    judged = Judged(dataset, in_kept_topics)
    if isinstance(dataset, OwnDataset):
        collection = load(
            [judged], needs, replace(sources, records=dataset.records, columns=dataset.columns)
        )
    else:
        collection = load([judged], needs, sources, among=dataset.records)
    return judged.dataset(collection), collection, notes


def run_benchmark(grid: Grid, sources: Sources) -> Results:
    dataset, collection, warnings = load_dataset(grid, sources)
    corpus, context, account = collection.corpus, collection.context, collection.account
    needs, frequencies = account.needs, collection.frequencies
    judgements, dropped = screen(dataset.judgements, grid.min_relevant_share, dataset.names_seeds)
    # Plain cosine is the baseline wherever that costs the grid's own measures no publication.
    has_baseline = bool(HEADINGS.met_by(corpus).all())
    if has_baseline:
        account.report_ignored_headings()

    runner: Runner | SeedRunner
    if dataset.names_seeds:
        seed_topics, emptied = gather_seeds(judgements, corpus)
        require_pairs(seed_topics, dropped | emptied, dataset.name, needs)
        runner = SeedRunner(seed_topics, corpus, context)
    else:
        topics, emptied = gather_topics(judgements, corpus, grid.sampling, needs)
        if dataset.judgements.frame.height:
            require_pairs(topics, dropped | emptied, dataset.name, needs)
        runner = Runner(topics, context, grid.ranking)
    results = Results(grid, dataset, frequencies, corpus, account, dropped | emptied, runner, {})
    for note in results.notes:
        log.info(note)
    warnings += report_cut_texts(grid.all_variants, context, corpus)

    variants = list(dict.fromkeys([*([PLAIN_COSINE] if has_baseline else []), *grid.variants]))
    outcomes = runner.outcomes(variants)
    if grid.reference:
        for variant, ratio in Agreement(grid.reference, corpus, context).of(variants).items():
            further = {**outcomes[variant].further, AGREEMENT: ratio}
            outcomes[variant] = replace(outcomes[variant], further=further)
    return replace(results, outcomes=outcomes, warnings=warnings)
