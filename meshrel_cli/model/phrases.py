"""Counting phrases: single words, and pairs of words that follow each other in a sentence."""

from itertools import pairwise

import numpy as np
import polars as pl
from scipy.sparse import csc_array, csr_array, vstack

from meshrel_cli.model.arrays import Ints, Matrix, offsets_of
from meshrel_cli.model.notices import notices_in
from meshrel_cli.model.words import STOP, tokens_in
from meshrel_cli.parallel import spans, thread_map

_TEXTS_AT_ONCE = 1 << 10  # their rows take the place of a hash's last bits, which leaves 54
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # any large odd number tells "a b" from "b a"
_HASH_EDGES = [*range(-(2**63), 2**63, 2**60), 2**63 - 1]  # to sort a sixteenth at a time

_Counted = tuple[Matrix, Ints]  # texts by phrases, and the hash of each phrase


def phrase_counts(texts: pl.DataFrame) -> tuple[Matrix, Matrix]:
    """Return how often each phrase occurs in each whole text, and in each `title`.

    A phrase that only one of them has is left out, and so are the notices in an `abstract`.
    """
    texts = texts.cast(pl.String).fill_null("")
    parts = [texts[span] for span in spans(texts.height, _TEXTS_AT_ONCE)]
    whole = thread_map(
        lambda part: _counted(
            part["title"] + ". " + part["abstract"], notices_in(part["abstract"])
        ),
        parts,
    )
    titles = thread_map(lambda part: _counted(part["title"], part["title"].clear()), parts)
    return _shared(list(whole)), _shared(list(titles))


def _keys(texts: pl.Series) -> Ints:
    """Return an integer for each phrase in the texts: its hash, with the row in the lowest bits."""
    rows, tokens = tokens_in(texts, with_stops=True)
    hashes, is_word = tokens.hash().to_numpy(), (tokens != STOP).to_numpy()
    is_pair = is_word[:-1] & is_word[1:] & (rows[:-1] == rows[1:])
    pairs = hashes[:-1] * _MIXER + hashes[1:]
    hashes = np.concatenate([hashes[is_word], pairs[is_pair]]).view(np.int64)
    rows = np.concatenate([rows[is_word], rows[1:][is_pair]])
    return np.asarray((hashes & -_TEXTS_AT_ONCE) | rows)


def _runs(ordered: Ints) -> tuple[Ints, Ints]:
    """Return the different values of a sorted array, and how often each occurs."""
    starts = np.flatnonzero(np.diff(ordered, prepend=ordered[:1] - 1))
    return ordered[starts], np.diff(starts, append=len(ordered))


def _sorted(values: Ints) -> Ints:
    return pl.Series(values).sort().to_numpy()


def _counted(texts: pl.Series, less: pl.Series) -> _Counted:
    """Return a matrix of texts by phrases, and the phrases' hashes.

    The phrases in `less`, which has a part of each text, are not counted.
    """
    keys, counts = _runs(_sorted(_keys(texts)))
    unwanted = _keys(less)
    places = np.searchsorted(keys, unwanted).clip(max=len(keys) - 1)
    np.subtract.at(counts, places[keys[places] == unwanted], 1)
    keys, counts = keys[counts > 0], counts[counts > 0].astype(np.float32)
    phrases, sizes = _runs(keys & -_TEXTS_AT_ONCE)
    rows, offsets = (keys % _TEXTS_AT_ONCE).astype(np.int32), offsets_of(sizes).astype(np.int32)
    return csc_array((counts, rows, offsets), (len(texts), len(phrases))), phrases


def _repeated(parts: list[_Counted], span: tuple[int, int]) -> Ints:
    """Return the phrases that two or more texts have, among the hashes within `span`."""
    twice = []
    for counts, phrases in parts:
        start, stop = np.searchsorted(phrases, span)
        sizes = np.diff(counts.indptr[start : stop + 1])
        twice.append(np.repeat(phrases[start:stop], sizes.clip(max=2)))
    hashes = _sorted(np.concatenate(twice))
    return _runs(hashes[1:][hashes[1:] == hashes[:-1]])[0]


def _shared(parts: list[_Counted]) -> Matrix:
    """Join the parts' counts, with a column for each phrase that several texts have."""
    shared = np.concatenate([_repeated(parts, span) for span in pairwise(_HASH_EDGES)])
    for place, (counts, phrases) in enumerate(parts):
        columns = np.searchsorted(shared, phrases).astype(np.int32)
        kept = shared.take(columns, mode="clip") == phrases if len(shared) else columns > 0
        counts = counts[:, kept].tocsr()
        arrays = counts.data, columns[kept][counts.indices], counts.indptr
        parts[place] = csr_array(arrays, (counts.shape[0], len(shared))), shared
    return vstack([counts for counts, _ in parts], format="csr")
