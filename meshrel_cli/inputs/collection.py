"""What the loader gives a job."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from meshrel_cli.formats.publications.tagged.ris import Entry
from meshrel_cli.inputs.account import Account
from meshrel_cli.inputs.frequencies import Frequencies
from meshrel_cli.inputs.given import Given
from meshrel_cli.inputs.library import LibraryPool
from meshrel_cli.inputs.names import Names
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Variant
from meshrel_cli.memory import check_memory
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.scoring.job import Job

# The bytes that a job takes beyond loading, roughly, for each heading and each different word.
_FOR_A_HEADING, _FOR_A_WORD = 40, 110


@dataclass(frozen=True, eq=False)
class Collection:
    """Publications that are ready to score."""

    corpus: Corpus  # each once, in the order of first mention
    context: Context
    account: Account
    # The rows of each request, with the final `id`, and the `row` in the corpus or else -1.
    requested: list[pl.DataFrame]
    frequencies: Frequencies
    given: Given
    names: Names
    library: LibraryPool | None

    @property
    def everyone(self) -> pl.DataFrame:
        """The details of all publications, each with its `row` or else a `note` on why not."""
        parts = self.corpus.publications.with_row_index("row"), self.account.unscored
        return pl.concat(parts, how="diagonal").cast({"row": pl.Int64})

    def job(self, variants: Sequence[Variant]) -> Job:
        """Return the job of scoring the corpus, and object now if it will not fit in memory."""
        corpus, words = self.corpus, any(variant.needs.counts_words for variant in variants)
        needed = _FOR_A_HEADING * int(corpus.headings.sizes.sum())
        needed += _FOR_A_WORD * len(corpus.words.words) if words and corpus.words else 0
        lighter = ", choose a measure of headings alone such as soft_cosine," if words else ""
        remedy = f"Give fewer publications at a time{lighter} or make more memory available."
        check_memory(needed, f"scoring {counted(len(corpus), 'publication')}", remedy)
        return Job(self.corpus, self.context, variants)

    def distinct_rows(self, request: int = 0) -> Ints:
        """Return the rows in the corpus of one request's publications, without repeats."""
        rows = self.requested[request].filter(pl.col("row") >= 0)["row"]
        distinct = rows.unique(maintain_order=True).to_numpy()
        if repeats := len(rows) - len(distinct):
            log.info(f"{counted(repeats, 'repeated id')} counted once.")
        return distinct

    def ris_entries(self) -> list[tuple[str, Entry]]:
        """Return each record of the RIS files given as it was written, under its final id."""
        written = list(self.given.ris_entries())
        ids = self.names.of(pl.Series([id_ for id_, _ in written], dtype=pl.String))
        return [(id_, entry) for id_, (_, entry) in zip(ids, written, strict=True)]
