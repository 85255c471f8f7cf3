"""Publications whose headings have been matched to the terms of a vocabulary."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Ints, Matrix, checksum_of, places_in
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.links import CitationGraph, Links
from meshrel_cli.model.records import HAS_HEADINGS, LINK_LISTS, Records, id_ranks, with_shown_ids
from meshrel_cli.model.vocabulary import UNKNOWN, Vocabulary
from meshrel_cli.model.words import WordCounts


@dataclass(frozen=True, eq=False)
class Corpus:
    """Publications with their headings as term numbers, and any words and links.

    Row `i` of `publications` goes with item `i` of the other parts. It has the details of a record,
    with its `id` as the output shows it, and its `pmid`.
    """

    vocabulary: Vocabulary
    publications: pl.DataFrame
    headings: Bags  # features are terms
    qualified: Bags  # features are qualifier × vocabulary.size + term
    qualifiers: tuple[str, ...]
    words: WordCounts | None = None  # counted only for the measures that read them
    links: Links | None = None  # gathered only for the measures that read them

    @classmethod
    def concat(cls, parts: Sequence["Corpus"]) -> "Corpus":
        if len(parts) == 1:
            return parts[0]
        qualifiers = tuple(dict.fromkeys(name for part in parts for name in part.qualifiers))
        links = [part.links for part in parts if part.links]
        return cls(
            parts[0].vocabulary,
            pl.concat((part.publications for part in parts), how="diagonal"),
            Bags.concat([part.headings for part in parts]),
            Bags.concat([part.with_qualifiers(qualifiers).qualified for part in parts]),
            qualifiers,
            WordCounts.concat([part.word_counts for part in parts]),
            sum(links[1:], links[0]) if len(links) == len(parts) else None,
        )

    def __len__(self) -> int:
        return len(self.headings)

    def __getitem__(self, rows: slice | Ints) -> "Corpus":
        return replace(
            self,
            # An index leaves the details on disk.
            publications=self.publications[rows] if self.publications.width else self.publications,
            headings=self.headings[rows],
            qualified=self.qualified[rows],
            words=None if self.words is None else self.words[rows],
            links=self.links and self.links[rows],
        )

    @property
    def ids(self) -> pl.Series:
        return self.publications["id"]

    @property
    def word_counts(self) -> WordCounts:
        if self.words is not None:
            return self.words
        return WordCounts.of(self.publications["title"], self.publications["abstract"])

    @property
    def citations(self) -> Links:
        """The links, for a measure whose needs say that it reads them."""
        assert self.links is not None
        return self.links

    def with_links(self, graph: CitationGraph | None) -> "Corpus":
        return replace(self, links=graph.links_of(self.publications["key"]) if graph else None)

    def with_ids(self, ids: pl.Series) -> "Corpus":
        return replace(self, publications=self.publications.with_columns(id=ids))

    def with_words(self) -> "Corpus":
        return replace(self, words=self.word_counts)

    def without_notices(self) -> "Corpus":
        """Return the corpus without the words of publishers' copyright and licence notices."""
        if self.words is None or not self.words.in_notice.any():
            return self
        return replace(self, words=self.words.without_notices())

    def rows_of(self, ids: Sequence[str] | pl.Series) -> Ints:
        """Return the row of each id, or -1 for one that is not here."""
        return places_in(self.ids, pl.Series(ids, dtype=pl.String))

    def id_ranks(self) -> Ints:
        return id_ranks(self.ids)

    def with_qualifiers(self, first: Sequence[str]) -> "Corpus":
        """Renumber the qualifiers so that those in `first` come first, as in another corpus."""
        if tuple(first[: len(self.qualifiers)]) == self.qualifiers:
            return replace(self, qualifiers=tuple(first))
        names = (*first, *(name for name in self.qualifiers if name not in first))
        numbers = np.array([names.index(name) for name in self.qualifiers], np.int64)
        qualifier, term = np.divmod(self.qualified.features, self.vocabulary.size)
        features = numbers[qualifier] * self.vocabulary.size + term
        qualified = Bags.gather(len(self), self.qualified.owners, features)
        return replace(self, qualified=qualified, qualifiers=names)

    def with_empty_publications(self, blanks: pl.DataFrame) -> "Corpus":
        """Append publications that have the details in these rows, and no headings or words."""
        return replace(
            self,
            publications=pl.concat([self.publications, blanks], how="diagonal"),
            headings=self.headings.padded(blanks.height),
            qualified=self.qualified.padded(blanks.height),
            words=None if self.words is None else self.words.padded(blanks.height),
            links=self.links and self.links + self.links.graph.links_of(blanks["key"]),
        )

    def heading_rows(self) -> pl.DataFrame:
        """Return a row for each heading: `row`, `descriptor`, `name`, `major` and `qualifiers`."""
        qualifier, term = np.divmod(self.qualified.features, self.vocabulary.size)
        names = pl.Series(self.qualifiers, dtype=pl.String).gather(qualifier)
        qualifiers = (
            pl.DataFrame({"row": self.qualified.owners, "term": term, "qualifiers": names})
            .group_by("row", "term")
            .agg(pl.col("qualifiers").str.join("|"))
        )
        terms = self.vocabulary.terms[self.headings.features]
        rows = {"row": self.headings.owners, "term": self.headings.features.astype(term.dtype)}
        return (
            pl.DataFrame(rows)
            .with_columns(descriptor=terms["id"], name=terms["name"], major=self.headings.major)
            .join(qualifiers, on=["row", "term"], how="left", maintain_order="left")
            .with_columns(pl.col("qualifiers").fill_null(""))
            .drop("term")
        )

    def heading_incidence(self) -> tuple[Matrix, pl.Series]:
        """Return a 0/1 matrix of publications by headings, and the name of each heading."""
        size, ones = self.vocabulary.size, np.ones(len(self.headings.codes))
        return self.headings.matrix(ones, size), self.vocabulary.terms["name"][:size]

    def word_incidence(self) -> tuple[Matrix, pl.Series]:
        """Return a 0/1 matrix of publications by words, and the words. Notices do not count."""
        from scipy.sparse import csr_array

        words = self.word_counts.without_notices()
        parts = np.ones(len(words.words)), words.words, words.offsets
        return csr_array(parts, (len(self), len(words.lexicon))), words.lexicon

    def checksum(self) -> str:
        arrays = (
            part for bags in (self.headings, self.qualified) for part in (bags.offsets, bags.codes)
        )
        return checksum_of("\n".join([*self.ids, *self.qualifiers]), *arrays)

    def content(self) -> Iterator[Ints]:
        """Yield arrays that together identify the corpus, to be hashed more quickly than text."""
        yield pl.Series(self.qualifiers, dtype=pl.String).hash().to_numpy()
        yield self.ids.hash().to_numpy()
        yield from self._arrays()
        if self.words:
            yield self.words.lexicon.hash().to_numpy()
        if self.links:
            yield from self.links.content()

    def reads_like(self, other: "Corpus") -> bool:
        """Return whether both have the same headings and counted words, row by row."""
        if not (self.words and other.words and self.words.lexicon is other.words.lexicon):
            return False
        pairs = zip(self._arrays(), other._arrays(), strict=True)
        return self.qualifiers == other.qualifiers and all(np.array_equal(*pair) for pair in pairs)

    def _arrays(self) -> Iterator[Ints]:
        for bags in (self.headings, self.qualified):
            yield from (bags.offsets, bags.codes)
        yield from (self.words.offsets, *self.words.columns) if self.words else ()

    def text_checksum(self) -> str:
        words = self.word_counts
        arrays = words.offsets, *words.columns
        return checksum_of("\n".join(words.lexicon.to_list()), *arrays, self.headings.codes)

    def term_counts(self) -> Ints:
        """Return how many publications have each term."""
        return self.headings.feature_counts(self.vocabulary.size)


@dataclass(frozen=True)
class Mismatches:
    """Counts of the headings that were matched to a vocabulary, and of those that it lacks."""

    total: int = 0
    unknown: Mapping[str, int] = field(default_factory=dict)  # how often each name occurred
    outside_hierarchy: int = 0
    matched_by_name: int = 0  # their id is from another edition, but this one knows their name
    unknown_ids: int = 0  # those of the unknown that came with an id of MeSH's kind

    @property
    def unknown_count(self) -> int:
        return sum(self.unknown.values())

    def __add__(self, other: "Mismatches") -> "Mismatches":
        return Mismatches(
            self.total + other.total,
            Counter(self.unknown) + Counter(other.unknown),
            self.outside_hierarchy + other.outside_hierarchy,
            self.matched_by_name + other.matched_by_name,
            self.unknown_ids + other.unknown_ids,
        )


def match(
    records: Records, vocabulary: Vocabulary, qualifiers: Sequence[str] = ()
) -> tuple[Corpus, Mismatches]:
    """Match the records' headings to the vocabulary, with a publication for every record.

    Pass another corpus's `qualifiers` to keep their numbering.
    """
    rows = (
        records.frame.select("headings")
        .with_row_index("row")
        .filter(HAS_HEADINGS)
        .explode("headings")
        .unnest("headings")
    )
    terms = vocabulary.find(rows["descriptor"])
    renamed = np.flatnonzero((terms == UNKNOWN) & rows["name"].is_not_null().to_numpy())
    terms[renamed] = vocabulary.find(rows["name"][renamed])
    rows = rows.with_columns(term=terms)

    unknown = rows.filter(pl.col("term") == UNKNOWN).select(pl.coalesce("name", "descriptor"))
    mismatches = Mismatches(
        total=rows.height,
        unknown=Counter(unknown.to_series()),
        outside_hierarchy=int((terms >= vocabulary.size).sum()),
        unknown_ids=int(rows.filter(term=UNKNOWN)["descriptor"].str.contains(r"^D\d+$").sum()),
        matched_by_name=int((terms[renamed] != UNKNOWN).sum()),
    )

    rows = rows.filter(pl.col("term").is_between(0, vocabulary.size - 1))
    pairs = (
        rows.filter(pl.col("qualifiers") != "")
        .select("row", "term", pl.col("qualifiers").str.split("|"))
        .explode("qualifiers")
    )
    names = (*qualifiers, *sorted(set(pairs["qualifiers"].unique()) - set(qualifiers)))
    numbers = pairs["qualifiers"].cast(pl.Enum(names)).to_physical().cast(pl.Int64)

    def bags(*columns: pl.Series) -> Bags:
        return Bags.gather(len(records), *(column.to_numpy() for column in columns))

    details = records.frame.select(
        pl.exclude("headings", "version", "deleted", *LINK_LISTS),
        to_look_up=pl.col("headings").is_null(),
    )
    corpus = Corpus(
        vocabulary=vocabulary,
        publications=with_shown_ids(details),
        headings=bags(rows["row"], rows["term"], rows["major"]),
        qualified=bags(pairs["row"], numbers * vocabulary.size + pairs["term"]),
        qualifiers=names,
    )
    return corpus, mismatches
