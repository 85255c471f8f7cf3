"""Counting phrases: single words, and pairs of words that follow each other in a sentence."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array, vstack

from meshrel_cli.model.arrays import Ints, Matrix, offsets_of, places_in
from meshrel_cli.model.notices import notices_in
from meshrel_cli.model.words import WORD, tokens_in
from meshrel_cli.parallel import spans, thread_map

_STOP = ". "
_TEXTS_AT_ONCE = 1_000
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # any large odd number tells "a b" from "b a"

_Counted = tuple[Matrix, pl.Series]  # texts by phrases, and the hash of each phrase


def phrase_counts(texts: pl.DataFrame) -> tuple[Matrix, Matrix]:
    """Return how often each phrase occurs in each whole text, and in each `title`.

    A phrase that only one of them has is left out, and so are the notices in an `abstract`.
    """
    texts = texts.cast(pl.String).fill_null("")
    parts = [texts[span] for span in spans(texts.height, _TEXTS_AT_ONCE)]
    whole = thread_map(
        lambda part: _counted(
            part["title"] + _STOP + part["abstract"], notices_in(part["abstract"])
        ),
        parts,
    )
    titles = thread_map(lambda part: _counted(part["title"], part["title"].clear()), parts)
    return _shared(list(whole)), _shared(list(titles))


def _phrases(texts: pl.Series) -> tuple[Ints, Ints]:
    """Return the place of the text that each phrase is from, and a 64-bit hash of the phrase."""
    rows, tokens = tokens_in(texts, rf"{WORD}|\. ")
    hashes, is_word = tokens.hash().to_numpy(), (tokens != _STOP).to_numpy()
    is_pair = is_word[:-1] & is_word[1:] & (rows[:-1] == rows[1:])
    pairs = hashes[:-1] * _MIXER + hashes[1:]
    return np.r_[rows[is_word], rows[1:][is_pair]], np.r_[hashes[is_word], pairs[is_pair]]


def _counted(texts: pl.Series, less: pl.Series) -> _Counted:
    """Count the phrases of each text, less those of the text in the same place of `less`."""
    (rows, hashes), (other_rows, other_hashes) = _phrases(texts), _phrases(less)
    found = pl.Series(np.r_[hashes, other_hashes])
    phrases = found.unique(maintain_order=True)
    cells = np.r_[rows, other_rows].astype(np.int32), places_in(phrases, found).astype(np.int32)
    signs = np.repeat(np.array([1, -1], np.float32), [len(rows), len(other_rows)])
    counts = csr_array((signs, cells), (len(texts), len(phrases)))
    counts.data = counts.data.clip(min=0)
    counts.eliminate_zeros()
    return counts, phrases


def _shared(parts: list[_Counted]) -> Matrix:
    """Join the parts' counts, with a column for each phrase that several texts have."""
    frequencies = (np.bincount(c.indices, minlength=len(phrases)) for c, phrases in parts)
    twice = [
        np.repeat(phrases.to_numpy(), texts.clip(max=2))
        for (_, phrases), texts in zip(parts, frequencies, strict=True)
    ]
    hashes = pl.Series(np.concatenate(twice)).sort()
    shared = hashes.filter(hashes == hashes.shift()).unique(maintain_order=True)

    def renumbered(part: _Counted) -> Matrix:
        counts, phrases = part
        columns = places_in(shared, phrases).astype(np.int32)[counts.indices]
        kept = columns >= 0
        offsets = offsets_of(kept)[counts.indptr].astype(np.int32)
        return csr_array(
            (counts.data[kept], columns[kept], offsets), (len(offsets) - 1, len(shared))
        )

    return vstack(list(map(renumbered, parts)), format="csr")
