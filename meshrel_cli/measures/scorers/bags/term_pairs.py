"""The terms of paired publications against each other, for scores of listed pairs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints, checksum_of, expand, offsets_of
from meshrel_cli.model.bags import Bags, feature_of
from meshrel_cli.parallel import spans
from meshrel_cli.terms.matrix import Decayed, TermMatrix, decayed
from meshrel_cli.terms.space import Memo

_CELLS_AT_ONCE = 8_000_000  # 64 MB of term similarities
_HEADINGS_AT_ONCE = 50_000  # each meets about 15 others


class TermPairs(NamedTuple):
    """Some codes of `a`, each paired with a run of all the codes of the matching bag in `b`."""

    own: Ints  # positions in a.codes
    starts: Ints  # where the run of each begins in the two arrays below
    other: Ints  # positions in b.codes
    similarities: Floats


def term_pairs(similarity: TermMatrix, a: Bags, b: Bags) -> Iterator[TermPairs]:
    """Yield the similarity of every term of `a[i]` with every term of `b[i]`, in small parts."""
    a_terms, b_sizes = a.features, b.sizes
    whole = similarity.whole
    used = np.flatnonzero(np.bincount(a_terms)) if whole is None else np.arange(len(whole))
    for span in spans(len(used), _CELLS_AT_ONCE // similarity.size if whole is None else len(used)):
        terms = used[span]
        rows = similarity.rows(terms) if whole is None else whole
        row_of = np.zeros(similarity.size, np.int64)
        row_of[terms] = np.arange(len(terms))
        positions = np.flatnonzero((a_terms >= terms[0]) & (a_terms <= terms[-1]))
        for part in spans(len(positions), _HEADINGS_AT_ONCE):
            own = positions[part]
            partners = np.searchsorted(a.offsets, own, side="right") - 1
            own, partners = own[b_sizes[partners] > 0], partners[b_sizes[partners] > 0]
            sizes = b_sizes[partners]
            other = expand(b.offsets[partners], sizes)
            values = rows[np.repeat(row_of[a_terms[own]], sizes), feature_of(b.codes[other])]
            yield TermPairs(own, offsets_of(sizes)[:-1], other, values)
        del rows  # before the next are made


def recurring_term_pairs(
    memo: Memo, similarity: TermMatrix, a: Bags, b: Bags
) -> Iterator[TermPairs]:
    """Like `term_pairs`, for bags that will come again with another decay of the same distances.

    Those distances are kept, since finding them takes every row of a table that is not held.
    """
    if not isinstance(similarity, Decayed) or similarity.whole is not None:
        return term_pairs(similarity, a, b)
    negated, bags = similarity.negated, checksum_of("", a.offsets, a.codes, b.offsets, b.codes)
    found = memo.get((negated, bags), lambda: list(term_pairs(negated, a, b)))
    return (
        p._replace(similarities=decayed(p.similarities.copy(), similarity.decay)) for p in found
    )
