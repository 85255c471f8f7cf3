"""Exact nearest neighbours among very many candidates, scoring only those that can matter.

1. Take an upper bound of every score.
2. Score the candidates with the highest bounds. The K-th best so far is the score to beat.
3. Go on to lower bounds, until none that is left reaches that score.

Ties go to the candidate with the lower key.
"""

import numpy as np

from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.parallel import spans, thread_map
from meshrel_cli.search.matches import Matches, last_places, merged
from meshrel_cli.search.protocols import Candidates, Encoded

_CANDIDATES_AT_ONCE = 250_000  # their bounds, 1 MB, stay in the processor's cache
_FIRST_PORTION = 4  # times `top`: where bounds are tight, it is the only one
_GROWTH = 8  # of each portion over the last, so that loose bounds take few rounds
_PARTS_PER_PLACE = 8  # so many that two of the highest values seldom fall in one part


def best_for_tile(
    queries: Encoded, candidates: Candidates, keys: Ints, excluded: Ints, top: int
) -> Matches:
    """Return the `top` matches of each of at most `LANES` queries.

    `excluded` has a candidate to leave out for each query, or -1.
    """
    probe, count = candidates.probe(queries), len(queries)
    maxima = probe.bound_groups()
    best, step = Matches.concat([]), 1
    high = np.full(count, np.inf, np.float32)
    to_beat: Floats = -high
    while (to_beat < high).any():  # the highest bounds first, in growing portions
        # The sparser the sample, the more groups reach the value taken from it.
        low = np.maximum(to_beat, _reached_often(maxima[::step], top + 1)[:count])
        rows, columns = probe.cells_between(np.where(low < high, low, np.inf), high)
        other = columns != excluded[rows]
        rows, columns = rows[other], columns[other]
        best = merged(best, Matches(rows, columns, probe.scores(rows, columns)), keys, count, top)
        to_beat, high = probe.bounds_needed(last_places(best, count, top)), np.minimum(low, high)
        step *= _GROWTH
    return best


def best_for_one(
    query: Encoded, candidates: Candidates, keys: Ints, excluded: Ints, top: int
) -> Matches:
    """Return the `top` matches of one query, leaving out all the `excluded` candidates."""
    probe, parts = candidates.probe(query), spans(len(candidates), _CANDIDATES_AT_ONCE)
    best = Matches.concat([])
    for span, bounds in zip(parts, thread_map(probe.bound_first(), parts), strict=True):
        columns = np.flatnonzero(bounds >= probe.bounds_needed(last_places(best, 1, top)))
        columns = columns[~np.isin(columns + span.start, excluded)]
        count = _FIRST_PORTION * top
        while len(columns):
            order = np.argpartition(-bounds[columns], min(count, len(columns)) - 1)
            now, later = columns[order[:count]] + span.start, columns[order[count:]]
            rows = np.zeros(len(now), np.int64)
            best = merged(best, Matches(rows, now, probe.scores(rows, now)), keys, 1, top)
            columns = later[bounds[later] >= probe.bounds_needed(last_places(best, 1, top))]
            count *= _GROWTH
    return best


def _reached_often(values: Floats, times: int) -> Floats:
    """Return, for each column, a high value that at least `times` of its rows reach."""
    parts = min(len(values), _PARTS_PER_PLACE * times)
    if parts < times:
        return np.full(values.shape[1], -np.inf, np.float32)
    maxima = values[: len(values) // parts * parts].reshape(-1, parts, values.shape[1]).max(axis=0)
    return np.asarray(np.sort(maxima, axis=0)[-times])
