"""Hybrid: 0.3 × the lineage cosine of the headings + 0.7 × a cosine of the words.

The words weigh as in TF-IDF, but by √idf, so that a shared word's idf counts once and not twice.
Bare numbers and publishers' notices are left out. A publication without headings, or without an
abstract, borrows them from its nearest neighbours in the background. A borrowed vector is not
scaled up to length 1, so a score with it is about what the real vector would be expected to give.
The two shares shift where the background has few headings or few abstracts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.sparse import csr_array, diags_array

from meshrel_cli.measures.abilities import Contribution, Pooled
from meshrel_cli.measures.contract import Context, Scorer
from meshrel_cli.measures.headings.lineage_cosine import LINEAGE_COSINE, LineageCosine
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.scorers.sparse.vectors import SparseRows, unit_rows
from meshrel_cli.measures.text.borrowing import borrowed
from meshrel_cli.measures.text.word_scorer import WordScorer, matrix_of, smooth_idf
from meshrel_cli.model.arrays import (
    Flags,
    Floats,
    Ints,
    Matrix,
    added,
    interleaved,
    stacked,
    widened,
)
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import HEADINGS_OR_WORDS, Needs, Uses
from meshrel_cli.model.words import WordCounts
from meshrel_cli.parallel import spans

_TITLE_WORTH = 0.1  # against an abstract, which has about ten times the words
_ENOUGH_ABSTRACTS = 0.25  # the share of the background below which less text is borrowed
_ROWS_AT_ONCE = 1_000  # the lineages of their headings take about 10 MB before repeats merge
_DONORS_AT_ONCE = 10_000


class Recipe(NamedTuple):
    """The constants of the measure. `benchmarks/hybrid.py` refits them with each topic left out."""

    headings: float = 0.3  # their share of the score, if every publication has both parts
    idf_power: float = 0.5
    borrowed_text: float = 1 - _TITLE_WORTH  # the share of a borrowed abstract beside the title


@dataclass(frozen=True, eq=False)
class _Rows(SparseRows):
    ids: Ints  # hashed, to tell a publication from its twin

    def __getitem__(self, rows: slice | Ints) -> "_Rows":
        vectors = self.left[rows]
        return _Rows(vectors, vectors, self.ids[rows])


class _Parts(NamedTuple):
    """Unit vectors of the headings and of the words.

    Headings have the even features and words the odd ones, since the number of either may grow.
    """

    headings: Matrix
    words: Matrix
    has_headings: Flags
    has_abstract: Flags

    def only(self, rows: Ints) -> "_Parts":
        return _Parts(*(part[rows] for part in self))


@dataclass(frozen=True, eq=False)
class _Donors:
    """The background's joined vectors, in an order in which either kind of donor is one run.

    So a search among those with headings, or those with an abstract, needs no copy of them.
    """

    vectors: Matrix
    keys: Ints
    with_headings: slice
    with_abstract: slice
    abstracts: float  # the share of the background that has one


class Hybrid(WordScorer):
    reads_notices = False

    def __init__(self, context: Context, recipe: Recipe) -> None:
        super().__init__(context)
        self.texts = self.texts.without_notices
        self._context = context
        self._recipe = recipe
        self._share = context.shared.get(("share", recipe), self._share_of_headings)
        self._lineage = context.shared.get(
            "lineage", lambda: LineageCosine(context, LINEAGE_COSINE.variant({}).settings)
        )

    def vectors(self, corpus: Corpus) -> Matrix:
        """Return a row for each publication, whose length is at most 1."""
        corpus = self.texts.numbered(corpus).without_notices()
        is_background = corpus.reads_like(self.texts.corpus)
        corpus = self.texts.corpus if is_background else corpus  # which frees a copy of the words
        return self._joined(self._with_borrowed(self._own_parts(corpus), is_background))

    def encode(self, corpus: Corpus) -> _Rows:
        vectors = self.vectors(corpus)
        has_ids = "id" in corpus.publications.columns
        return _Rows(
            vectors, vectors, corpus.ids.hash().to_numpy() if has_ids else np.arange(len(corpus))
        )

    def block(self, a: SparseRows, b: SparseRows) -> Floats:
        """Return the scores. A publication scores 1 with itself, whatever it lacks."""
        if not (isinstance(a, _Rows) and isinstance(b, _Rows)):  # stored ones have no ids
            return super().block(a, b)
        return np.where(a.ids[:, None] == b.ids, 1, super().block(a, b))

    def pairs(self, encoded: SparseRows, a: Ints, b: Ints) -> Floats:
        assert isinstance(encoded, _Rows)
        return np.where(encoded.ids[a] == encoded.ids[b], 1, super().pairs(encoded, a, b))

    def pooled(self, encoded: SparseRows, shares: Matrix) -> Pooled:
        of_vectors = super().pooled(encoded, shares)
        short_of_one = diags_array(1 - (encoded.left * encoded.left).sum(axis=1))
        with_itself = (shares @ short_of_one @ shares.T).tocsr()
        return lambda groups: of_vectors(groups) + with_itself[groups].toarray()

    def feature_name(self, feature: int, corpus: Corpus) -> str:
        number, is_word = divmod(feature, 2)
        return self.texts.word(number) if is_word else self._lineage.feature_name(number, corpus)

    def contributions(self, pair: Corpus) -> list[Contribution]:
        pair = self.texts.numbered(pair).without_notices()
        own = self._own_parts(pair)
        vectors = self._joined(self._with_borrowed(own))
        is_given = widened(self._joined(own), vectors.shape[1]).toarray() > 0
        is_given[pair.word_counts.sizes == 0, 1::2] = False  # those words are headings' names
        shared = (vectors[[0]] * vectors[[1]]).tocoo()
        scale = 1 / shared.sum() if pair.ids[0] == pair.ids[1] and shared.nnz else 1
        found = []
        for feature, amount in zip(shared.col.tolist(), shared.data.tolist(), strict=True):
            number, is_word = divmod(feature, 2)
            side = self.side(number) if is_word else self._lineage.side(number, pair)
            inferred = side._replace(name=f"{side.name} (inferred)")
            a, b = (side if given else inferred for given in is_given[:, feature])
            found.append(Contribution(amount * scale, a, b, 1.0, "", ("headings", "text")[is_word]))
        return sorted(found, key=lambda part: str(part.a.id))

    def _share_of_headings(self) -> float:
        """Return the headings' share of a score, given how much of each part the background has."""
        corpus, share = self.texts.corpus, self._recipe.headings
        abstracts = np.count_nonzero(corpus.word_counts.has_abstract)
        headings = share * np.count_nonzero(corpus.headings.sizes)
        words = (1 - share) * (abstracts + _TITLE_WORTH * (self.texts.size - abstracts))
        return float(headings / (headings + words))

    def _own_parts(self, corpus: Corpus) -> _Parts:
        """Return the vectors of what the publications have themselves, with nothing borrowed."""
        corpus = self.texts.numbered(corpus).without_notices()
        parts = spans(len(corpus), _ROWS_AT_ONCE) or [slice(0, 0)]
        headings = stacked([self._heading_vectors(corpus[span]) for span in parts])
        words = self._word_vectors(corpus.word_counts)
        # Without any text, the names of the headings stand in for a title.
        if len(textless := np.flatnonzero(np.diff(words.indptr) == 0)):
            rows = corpus[textless].heading_rows().group_by("row").agg(pl.col("name").str.join(" "))
            names = WordCounts.of(rows["name"], rows["name"].clear(rows.height))
            named = self._word_vectors(self.texts.numbered_words(names))
            words = added(words, _scattered(named, textless[rows["row"].to_numpy()], len(corpus)))
        return _Parts(
            headings,
            interleaved(words, 1, 2),
            corpus.headings.sizes > 0,
            corpus.word_counts.has_abstract,
        )

    def _heading_vectors(self, corpus: Corpus) -> Matrix:
        bags = self._lineage.features(corpus)
        vectors = bags.matrix(self._lineage.weighted(bags).weights, bags.feature_count)
        return interleaved(unit_rows(vectors), 0, 2)

    def _word_vectors(self, words: WordCounts) -> Matrix:
        idf = (1 + smooth_idf(self.texts, words)) ** self._recipe.idf_power
        idf[words.lexicon.str.contains(r"^\p{N}+$").to_numpy()] = 0  # doses, sizes and p-values
        vectors = matrix_of(words, (1 + np.log(words.counts)) * idf[words.words]).copy()
        vectors.eliminate_zeros()
        return unit_rows(vectors)

    def _with_borrowed(self, own: _Parts, is_background: bool = False) -> _Parts:
        """Fill in missing headings and abstracts from the nearest in the background."""
        if own.has_headings.all() and own.has_abstract.all():
            return own
        if is_background:  # then the donors serve only this once
            donors = self._donors(own.only)
        else:
            of_background = partial(self._donors, lambda r: self._own_parts(self.texts.corpus[r]))
            donors = self._context.shared.get_briefly(("donors", self._recipe), of_background)

        def borrow(has: Flags, run: slice, parity: int, share: float) -> Matrix:
            gaps = np.flatnonzero(~has)
            if not len(gaps) or run.start == run.stop:
                return csr_array((len(has), 1))
            queries, candidates = self._joined(own.only(gaps)), _rows_in(donors.vectors, run)
            part = partial(_part, parity=parity, scale=1 / np.sqrt(share))
            bulk = self._context.bulk and self._context.corpus is not None
            means = borrowed(queries, candidates, donors.keys[run], part, bulk)
            return _scattered(means, gaps, len(has))

        headings = borrow(own.has_headings, donors.with_headings, 0, self._share)
        # Where abstracts are rare, the nearest are not near, and titles are on equal terms anyway.
        share = self._recipe.borrowed_text * min(1, donors.abstracts / _ENOUGH_ABSTRACTS)
        lent = share * borrow(own.has_abstract, donors.with_abstract, 1, 1 - self._share)
        words = added(diags_array(np.where(own.has_abstract, 1.0, 1 - share)) @ own.words, lent)
        return own._replace(headings=added(own.headings, headings), words=words)

    def _donors(self, parts_of: Callable[[Ints], _Parts]) -> _Donors:
        """Gather the donors from the parts of the background's rows, a few rows at a time."""
        corpus = self.texts.corpus
        headings, abstract = corpus.headings.sizes > 0, corpus.word_counts.has_abstract
        kinds = headings & ~abstract, headings & abstract, ~headings & abstract
        order = np.concatenate([np.flatnonzero(kind) for kind in kinds])
        blocks = [self._joined(parts_of(order[s])) for s in spans(len(order), _DONORS_AT_ONCE)]
        vectors = stacked(blocks or [csr_array((0, 1))])
        runs = slice(0, int(headings.sum())), slice(int(kinds[0].sum()), len(order))
        return _Donors(vectors, self.texts.keys[order], *runs, float(abstract.mean()))

    def _joined(self, parts: _Parts) -> Matrix:
        of_headings, of_words = np.sqrt(self._share), np.sqrt(1 - self._share)
        return added(_times(of_headings, parts.headings), _times(of_words, parts.words))


def _times(factor: float, matrix: Matrix) -> Matrix:
    """Multiply a matrix by a number, without copying its indices."""
    return csr_array((factor * matrix.data, matrix.indices, matrix.indptr), matrix.shape)


def _rows_in(matrix: Matrix, run: slice) -> Matrix:
    """Return a run of a matrix's rows, without copying them."""
    offsets = matrix.indptr[run.start : run.stop + 1]
    cells = slice(offsets[0], offsets[-1])
    parts = matrix.data[cells], matrix.indices[cells], offsets - offsets[0]
    return csr_array(parts, (len(offsets) - 1, matrix.shape[1]))


def _part(joined: Matrix, parity: int, scale: float) -> Matrix:
    """Keep only the even or the odd features of joined vectors, in place, and rescale them."""
    joined.data *= scale * (joined.indices % 2 == parity)
    joined.eliminate_zeros()
    return joined


def _scattered(matrix: Matrix, rows: Ints, count: int) -> Matrix:
    """Scatter the rows into a matrix of `count` rows, at the places `rows`."""
    places = csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (count, len(rows)))
    return places @ matrix


def hybrid_scorer(context: Context, recipe: Recipe) -> Scorer:
    """Return the hybrid scorer, or the lineage cosine if the background has no text at all."""
    if context.texts and context.texts.without_notices.size:
        return Hybrid(context, recipe)
    return LINEAGE_COSINE.variant({}).scorer(context)


HYBRID = Measure(
    name="hybrid",
    title="Hybrid",
    summary="Headings and words together. It scores any publication that has either.",
    parameters=(),
    scorer=lambda context, settings: hybrid_scorer(context, Recipe()),
    needs=Needs(
        (HEADINGS_OR_WORDS,), (Uses.MAJOR_FLAGS, Uses.TERM_FREQUENCIES, Uses.WORD_FREQUENCIES)
    ),
)
