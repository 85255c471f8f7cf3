"""What a publication must have for a measure to score it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields

import polars as pl

from meshrel_cli.model.arrays import Flags
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.records import HAS_TEXT, IS_PMID


@dataclass(frozen=True)
class Condition:
    what: str  # as in "2 publications with no ..."
    met_by: Callable[[Corpus], Flags]


def _has_headings(corpus: Corpus) -> Flags:
    return corpus.headings.sizes > 0


def _has_text(corpus: Corpus) -> Flags:
    return corpus.publications.select(HAS_TEXT).to_series().to_numpy()


def _has_words(corpus: Corpus) -> Flags:
    return corpus.word_counts.sizes > 0


def _has_either(corpus: Corpus) -> Flags:
    return _has_headings(corpus) | _has_words(corpus)


HEADINGS = Condition("usable heading", _has_headings)
TEXT = Condition("title or abstract", _has_text)
WORDS = Condition("word in a title or abstract", _has_words)
HEADINGS_OR_WORDS = Condition("usable heading or word", _has_either)


@dataclass(frozen=True, eq=False)
class Listing:
    """The publications that a user's file of vectors or scores is about."""

    what: str
    ids: pl.Series
    met_by: Callable[[Corpus], Flags]

    @property
    def own_ids(self) -> list[str]:
        """Those that are not PMIDs, and so are ids only because the file has them."""
        return self.ids.to_frame("id").filter(~IS_PMID)["id"].to_list()


@dataclass(frozen=True)
class Needs:
    of_records: tuple[Condition, ...] = ()
    listings: tuple[Listing, ...] = ()
    reads_records: bool = True  # if not, ids are enough, and PubMed is never asked
    reads_headings: bool = True
    reads_text: bool = False  # if not, abstracts are never loaded
    reads_words: bool = False  # and their frequencies
    reads_major_flags: bool = False
    reads_frequencies: bool = False  # of the headings
    wants_headings: bool = False  # so they are looked up, though it can do without them

    @classmethod
    def of_all(cls, measures: Iterable["Needs"]) -> "Needs":
        each = list(measures)
        flags = [field.name for field in fields(cls) if isinstance(field.default, bool)]
        return cls(
            tuple(dict.fromkeys(condition for needs in each for condition in needs.of_records)),
            tuple({one.what: one for needs in each for one in needs.listings}.values()),
            **{flag: any(getattr(needs, flag) for needs in each) for flag in flags},
        )

    @property
    def conditions(self) -> list[Condition | Listing]:
        return [*self.of_records, *self.listings]

    def __str__(self) -> str:
        names = ("usable headings" if c == HEADINGS else f"a {c.what}" for c in self.conditions)
        return " and ".join(names) or "an id"


NEEDS_HEADINGS = Needs((HEADINGS,))
NEEDS_WORDS = Needs((WORDS,), reads_headings=False, reads_text=True, reads_words=True)
