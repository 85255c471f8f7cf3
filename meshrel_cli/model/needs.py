"""What a measure reads of a publication, and what a publication must have to be scored."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Flags, Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.records import HAS_TEXT, LINK_FIELDS

TEXT_FIELDS = "title", "abstract"


@dataclass(frozen=True, eq=False)
class Condition:
    """Something that a publication must have."""

    what: str  # as in "2 publications with no ..."
    met_by: Callable[[Corpus], Flags]
    fields: tuple[str, ...] = ()  # of a record, any of which may meet it
    listed_ids: pl.Series | None = None  # if it is a place in a user's file of vectors or scores


def _has_headings(corpus: Corpus) -> Flags:
    return corpus.headings.sizes > 0


def _has_text(corpus: Corpus) -> Flags:
    return corpus.publications.select(HAS_TEXT).to_series().to_numpy()


def _has_words(corpus: Corpus) -> Flags:
    return corpus.word_counts.sizes > 0


def _has_either(corpus: Corpus) -> Flags:
    return _has_headings(corpus) | _has_words(corpus)


def _has_references(corpus: Corpus) -> Flags:
    return corpus.citations.references.sizes > 0


def _has_citers(corpus: Corpus) -> Flags:
    return corpus.citations.citers.sizes > 0


HEADINGS = Condition("usable heading", _has_headings, ("headings",))
TEXT = Condition("title or abstract", _has_text, TEXT_FIELDS)
WORDS = Condition("word in a title or abstract", _has_words, TEXT_FIELDS)
HEADINGS_OR_WORDS = Condition("usable heading or word", _has_either, ("headings", *TEXT_FIELDS))
# These name no field, since a publication can have links without having a record.
REFERENCES = Condition("known reference", _has_references)
CITERS = Condition("known citing work", _has_citers)


class Uses(Enum):
    """What a measure uses besides the fields of records, such as major flags or a background."""

    MAJOR_FLAGS = auto()
    TERM_FREQUENCIES = auto()
    WORD_FREQUENCIES = auto()
    CITERS = auto()  # from outside the job, too
    LINK_FREQUENCIES = auto()  # so the links of the whole background are looked up


@dataclass(frozen=True)
class Needs:
    """A measure reads the fields of its `conditions`, and its `optional` ones where they are known.

    One that reads no field needs only ids, so PubMed is never asked. `shown` are fields that only
    the output has. With `LINK_FIELDS` among the optional ones, citation links are looked up.
    """

    conditions: tuple[Condition, ...] = ()
    uses: tuple[Uses, ...] = ()
    optional: tuple[str, ...] = ()
    shown: tuple[str, ...] = ()
    grouped_by: tuple[str, ...] = ()  # fields that are looked up for the output's sake
    files: tuple[Path, ...] = ()  # of the user's, which the measure reads

    @classmethod
    def of_all(cls, measures: Iterable["Needs"]) -> "Needs":
        """Return the needs of several measures that are to score the same publications."""
        each = list(measures)
        conditions = {one.what: one for needs in each for one in needs.conditions}.values()
        return cls(
            tuple(sorted(conditions, key=lambda condition: not condition.fields)),
            tuple(dict.fromkeys(use for needs in each for use in needs.uses)),
            tuple(dict.fromkeys(field for needs in each for field in needs.optional)),
            tuple(dict.fromkeys(field for needs in each for field in needs.shown)),
        )

    @property
    def wanted(self) -> frozenset[str]:
        """The fields that are worth a look-up when a record lacks them."""
        return frozenset(field for condition in self.conditions for field in condition.fields)

    @property
    def fields(self) -> frozenset[str]:
        """The fields that a score may depend on."""
        return self.wanted.union(self.optional)

    @property
    def loaded(self) -> frozenset[str]:
        """The fields to read from files and from the store."""
        return self.fields.union(self.shown, self.grouped_by)

    @property
    def counts_words(self) -> bool:
        return Uses.WORD_FREQUENCIES in self.uses

    @property
    def reads_links(self) -> bool:
        return "references" in self.optional

    @property
    def content(self) -> frozenset[str]:
        """The fields that a score may depend on, other than the citation links."""
        return self.fields.difference(LINK_FIELDS)

    def first_unmet(self, corpus: Corpus) -> Ints:
        """Return, for each publication, the place of the first condition that it fails, or -1."""
        places = np.full(len(corpus), -1, np.int8)
        for place, condition in enumerate(self.conditions):
            places[(places < 0) & ~condition.met_by(corpus)] = place
        return places

    def __str__(self) -> str:
        names = ("usable headings" if c is HEADINGS else f"a {c.what}" for c in self.conditions)
        return " and ".join(names) or "an id"


NEEDS_HEADINGS = Needs((HEADINGS,))
NEEDS_WORDS = Needs((WORDS,), (Uses.WORD_FREQUENCIES,))
