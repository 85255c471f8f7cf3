"""From a grid to its results."""

from dataclasses import replace

from meshrel_cli.evaluation.agreement import Agreement
from meshrel_cli.evaluation.grid import Grid
from meshrel_cli.evaluation.outcome import AGREEMENT
from meshrel_cli.evaluation.results import Results
from meshrel_cli.evaluation.runner import Runner
from meshrel_cli.evaluation.seeded import SeedRunner, gather_seeds
from meshrel_cli.evaluation.topics import gather_topics, require_pairs, screen
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.registry import PLAIN_COSINE
from meshrel_cli.messages import log
from meshrel_cli.model.corpus import match
from meshrel_cli.model.needs import HEADINGS, Needs
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.datasets import Dataset, named_dataset, own_dataset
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
    needs = Needs.of_all(variant.needs for variant in grid.all_variants)
    dataset = _dataset(grid, vocabulary, access, needs)
    pool, mismatches = match(dataset.records.existing(), vocabulary)
    pool = pool.with_words() if needs.counts_words else pool
    if grid.frequencies == "records":
        frequencies = own_frequencies(pool).with_texts(pool, needs)
    else:
        frequencies = outside_frequencies(grid.frequencies, vocabulary, needs).with_texts(
            pool, needs
        )

    judgements, dropped = screen(dataset.judgements, grid.min_relevant_share, dataset.names_seeds)
    seeds = judgements.frame["topic"].to_list() * dataset.names_seeds
    ids = judgements.ids + seeds if dataset.judgements.frame.height else pool.ids.to_list()
    selection = Selection.of(ids, pool, mismatches, needs)
    # Plain cosine is the baseline wherever that costs the grid's own measures no publication.
    has_baseline = bool(HEADINGS.met_by(selection.corpus).all())
    if has_baseline:
        selection = replace(selection, mismatches=mismatches)
    corpus = selection.corpus
    frequencies.announce(
        corpus, replace(needs, optional=(*needs.optional, "headings")) if has_baseline else needs
    )
    selection.reported(strict)

    context = Context.of(
        vocabulary,
        frequencies.counts,
        frequencies.texts and frequencies.texts[:2],
        offline=not access.allowed,
    )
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
    results = Results(grid, dataset, frequencies, selection, dropped | emptied, runner, {})
    for note in results.notes:
        log.info(note)

    variants = list(dict.fromkeys([*([PLAIN_COSINE] if has_baseline else []), *grid.variants]))
    outcomes = runner.outcomes(variants)
    if grid.reference:
        for variant, ratio in Agreement(grid.reference, corpus, context).of(variants).items():
            further = {**outcomes[variant].further, AGREEMENT: ratio}
            outcomes[variant] = replace(outcomes[variant], further=further)
    return replace(results, outcomes=outcomes)


def _dataset(grid: Grid, vocabulary: Vocabulary, access: PubMedAccess, needs: Needs) -> Dataset:
    if not isinstance(grid.dataset, str):
        return own_dataset(grid.dataset, vocabulary, access, needs)
    if access.refresh and grid.dataset in COLLECTIONS:
        add_text(grid.dataset)
    return named_dataset(grid.dataset, ("abstract" in needs.loaded))
