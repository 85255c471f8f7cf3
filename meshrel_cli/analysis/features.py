"""What a model learns from: the measure's features and, for a measure of text, some more."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from meshrel_cli.analysis.seeds import Pool
from meshrel_cli.model.arrays import Floats, Ints, Matrix
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.phrases import phrase_counts
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.search.protocols import sketch_of

# The mean squared length of each kind of feature.
_MEASURE, _TEXT, _TITLE, _YEAR = 0.5, 0.35, 0.15, 0.04
_SPAN_OF_YEARS = 16  # publications that are so far apart share no feature of their years
_FEWEST_LANDMARKS, _MOST_LANDMARKS = 300, 1_000
_NEGLIGIBLE = 1e-6  # an eigenvalue, against the largest


def features_of(pool: Pool, rows: Ints, labelled: int) -> list[Matrix]:
    """Return a matrix for each kind of feature. The first `labelled` of the `rows` have a label."""
    corpus = pool.job.corpus
    sketch, as_queries = (sketch_of(pool.scorer, pool.everyone, side) for side in (False, True))
    # A sketch that is one matrix for both sides is the measure's own vectors.
    if sketch is as_queries and sketch is not None:
        parts = sketch.data.astype(np.float32), sketch.indices, sketch.indptr
        own = csr_array(parts, sketch.shape)[rows]
    else:
        own = _from_scores(pool, rows, labelled)
    if not pool.job.variants[0].needs.counts_words:
        return [_scaled(own, 1)]
    in_text, in_title = phrase_counts(corpus.publications["title", "abstract"][rows])
    return [
        _scaled(own, _MEASURE),
        _scaled(_weighted(in_text), _TEXT),
        _scaled(_weighted(in_title), _TITLE),
        _scaled(_years(corpus, rows), _YEAR),
    ]


def _from_scores(pool: Pool, rows: Ints, labelled: int) -> Matrix:
    """Return vectors whose dot products follow any measure's scores, by Nyström's method.

    They are made from the scores with some landmarks: the labelled publications, and a spread of
    candidates if those are few. Adding to all scores, or multiplying them, changes nothing.
    """
    wanted = max(0, _FEWEST_LANDMARKS - labelled)
    landmarks = np.r_[_spread(rows[:labelled], _MOST_LANDMARKS), _spread(rows[labelled:], wanted)]
    encoded = pool.everyone[landmarks]
    parts = spans(len(rows), pool.job.rows_at_once(len(landmarks)))

    def scores_of(some: Ints) -> Floats:
        return pool.scorer.block(pool.everyone[some], encoded)

    at_once = spans(len(landmarks), parts[0].stop)
    among = np.concatenate([scores_of(landmarks[span]) for span in at_once])
    known = among[np.isfinite(among)]
    lowest, highest = (known.min(), known.max()) if len(known) else (0, 0)
    if np.isneginf(among).any():  # it must stay below every other score
        lowest -= (highest - lowest) / 10 or 1

    def rescaled(scores: Floats) -> Floats:
        # A score with itself may be missing.
        return (np.nan_to_num(scores, nan=highest, neginf=lowest) - lowest) / (
            highest - lowest or 1
        )

    among = rescaled(among)
    # A measure need be no dot product. The nearest one that is has no negative eigenvalues.
    values, vectors = np.linalg.eigh((among + among.T) / 2)
    kept = values > _NEGLIGIBLE * abs(values).max()
    basis = vectors[:, kept] / np.sqrt(values[kept])
    blocks = thread_map(lambda s: (rescaled(scores_of(rows[s])) @ basis).astype(np.float32), parts)
    return csr_array(np.concatenate(list(blocks)))


def _spread(rows: Ints, most: int) -> Ints:
    """Return at most so many of the rows, evenly spaced."""
    return rows.take(np.linspace(0, len(rows), min(most, len(rows)), endpoint=False, dtype=int))


def _weighted(counts: Matrix) -> Matrix:
    """Turn counts into TF-IDF weights, in place, and bring each row halfway to the usual length.

    At full length, the few words of a bare title would outweigh any abstract.
    """
    frequencies = np.zeros(counts.shape[1], np.int64)
    np.add.at(frequencies, counts.indices, 1)  # bincount would copy them in a wider type
    idf = 1 + np.log((1 + counts.shape[0]) / (1 + frequencies), dtype=np.float32)
    np.log(counts.data, out=counts.data)
    counts.data += 1
    counts.data *= idf[counts.indices]
    squares = _squared_lengths(counts)
    divisors = (np.sqrt(squares) + np.sqrt(squares.mean())).astype(np.float32)
    counts.data /= np.repeat(divisors, np.diff(counts.indptr))
    return counts


def _years(corpus: Corpus, rows: Ints) -> Matrix:
    """Mark each span of years that holds a publication's year. A missing year is the median."""
    years = corpus.publications["year"].gather(rows)
    years = years.fill_null(years.quantile(0.5, "lower") or 0).cast(pl.Int64)
    known, places = np.unique(years.to_numpy(), return_inverse=True)
    starts = np.cumsum(np.diff(known, prepend=known[0]).clip(max=_SPAN_OF_YEARS))
    marks = np.arange(starts[-1] + _SPAN_OF_YEARS) - starts[:, None]
    return csr_array((marks >= 0) & (marks < _SPAN_OF_YEARS), dtype=np.float32)[places]


def _scaled(matrix: Matrix, mean_square: float) -> Matrix:
    """Scale the matrix, in place, so that its rows have this mean squared length."""
    matrix.data *= np.float32(np.sqrt(mean_square / (_squared_lengths(matrix).mean() or 1)))
    return matrix


def _squared_lengths(matrix: Matrix) -> Floats:
    squares = csr_array((matrix.data**2, matrix.indices, matrix.indptr), matrix.shape)
    return np.asarray(squares.sum(axis=1), np.float64)
