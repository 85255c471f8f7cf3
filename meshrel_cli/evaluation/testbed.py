"""A grid's dataset, loaded and ready for the tests."""

from dataclasses import dataclass, replace

from meshrel_cli.evaluation.agreement import Agreement
from meshrel_cli.evaluation.grid import Grid
from meshrel_cli.evaluation.outcome import AGREEMENT, Outcome
from meshrel_cli.evaluation.runner import Runner
from meshrel_cli.evaluation.seeded import SeedRunner, gather_seeds
from meshrel_cli.evaluation.topics import gather_topics, require_pairs, screen
from meshrel_cli.inputs.account import Account
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.frequencies import Frequencies
from meshrel_cli.inputs.judged import Judged, OwnDataset
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.registry import PLAIN_COSINE
from meshrel_cli.measures.text.embedding import report_cut_texts
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.judgements import Judgements
from meshrel_cli.model.needs import HEADINGS
from meshrel_cli.sources.datasets import Dataset, named_dataset
from meshrel_cli.sources.downloads import COLLECTIONS, repair
from meshrel_cli.sources.vocabularies import edition_for_a_grid


@dataclass(frozen=True, eq=False)
class Testbed:
    grid: Grid
    dataset: Dataset
    corpus: Corpus  # the publications of the kept topics
    context: Context
    frequencies: Frequencies
    account: Account
    runner: Runner | SeedRunner
    dropped_topics: dict[str, str]  # each with the reason
    without_headings: int  # how many of the publications plain cosine cannot score
    warnings: list[str]  # on the vocabulary and the measures, which were logged already

    def outcomes(self) -> dict[Variant, Outcome]:
        """Test the grid's variants and baseline, and plain cosine if that costs no publication."""
        grid, plain = self.grid, None if self.without_headings else PLAIN_COSINE
        variants = list(dict.fromkeys(filter(None, [plain, *grid.variants, grid.baseline])))
        outcomes = self.runner.outcomes(variants)
        if grid.reference:
            agreement = Agreement(grid.reference, self.corpus, self.context)
            for variant, ratio in agreement.of(variants).items():
                further = {**outcomes[variant].further, AGREEMENT: ratio}
                outcomes[variant] = replace(outcomes[variant], further=further)
        return outcomes


def prepare(grid: Grid, sources: Sources) -> Testbed:
    vocabulary, warnings = edition_for_a_grid(grid.vocabulary)
    sources = replace(sources, vocabulary=vocabulary, frequencies=grid.frequencies)
    dataset, collection = _load(grid, sources)
    corpus, context, needs = collection.corpus, collection.context, collection.account.needs
    judgements, dropped = screen(dataset.judgements, grid.min_relevant_share, dataset.names_seeds)
    if not (without_headings := int((~HEADINGS.met_by(corpus)).sum())):
        collection.account.report_ignored_headings()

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
    warnings += report_cut_texts(grid.all_variants, context, corpus)
    loaded = corpus, context, collection.frequencies, collection.account
    return Testbed(grid, dataset, *loaded, runner, dropped | emptied, without_headings, warnings)


def _load(grid: Grid, sources: Sources) -> tuple[Dataset, Collection]:
    needs = needs_of(*grid.all_variants)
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
    return judged.dataset(collection), collection
