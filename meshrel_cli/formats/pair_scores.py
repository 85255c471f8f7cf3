"""A user's scores: a table of two ids and a number, for each pair in either order."""

from array import array
from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from meshrel_cli.formats.archives import only_file
from meshrel_cli.formats.ids import MISSING, Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.numbers import numbers_in
from meshrel_cli.formats.pairs import pair_rows
from meshrel_cli.formats.spreadsheets import as_text
from meshrel_cli.messages import log
from meshrel_cli.model.arrays import TIE_UNITS, Floats, Ints, is_score

_SCORE_COLUMNS = "score", "similarity", "relatedness", "strength", "weight", "value"
_FEW_STEPS = 1_000  # scores that span fewer units of comparison than this mostly tie


@dataclass(frozen=True, eq=False)
class PairScores:
    ids: pl.Series
    keys: Ints  # a number for each pair that has a score, ascending
    scores: Floats

    def find(self, a: Ints, b: Ints) -> Floats:
        """Return the score of each pair of positions in `ids`, or NaN where the file has none."""
        keys = _keys(a, b, len(self.ids))
        places = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        return np.where(self.keys[places] == keys, self.scores[places], np.nan)


def read_pair_scores(file: InputFile) -> PairScores:
    file, numbers = as_text(only_file(file)), dict[str, int]()
    sides, values, lines = array("q"), array("d"), array("q")

    @cache
    def number_of(text: str) -> int:
        if text.lower() in MISSING:
            raise file.error("a publication id is missing.", lines[-1])
        return numbers.setdefault(Conventions().own_id(text, file, lines[-1]), len(numbers))

    delimiter, rows = pair_rows(file, Conventions(), _SCORE_COLUMNS)
    for line, (a, b, *score) in rows:
        lines.append(line)
        sides.extend((number_of(a), number_of(b)))
        values.extend(numbers_in(score, delimiter, file, line))
    if not values:
        raise file.error("there are no scores in the file.")
    ids, scores = list(numbers), np.array(values)
    for row in np.flatnonzero(~is_score(scores))[:1]:
        raise file.error(f"{scores[row]} is too large for a score.", lines[row])
    if 0 < abs(scores).max() < _FEW_STEPS / TIE_UNITS:
        log.warning(f"{file.name}: scores are compared to 12 decimals, so scale these up.")

    pairs = np.array(sides).reshape(-1, 2)
    keys, first, group = np.unique(_keys(pairs[:, 0], pairs[:, 1], len(ids)), True, True)
    earlier = first[group]
    agrees = np.isclose(scores, scores[earlier], rtol=1 / TIE_UNITS, atol=1 / TIE_UNITS)
    for row in np.flatnonzero(~agrees)[:1]:
        raise file.error(
            f"{' with '.join(ids[side] for side in pairs[row])} scores {scores[row]} here and "
            f"{scores[earlier[row]]} on line {lines[earlier[row]]}. Keep one: a pair has one "
            "score, in either order.",
            lines[row],
        )
    return PairScores(pl.Series(ids, dtype=pl.String), keys, scores[first])


def _keys(a: Ints, b: Ints, count: int) -> Ints:
    """Return one integer for each pair of positions below `count`, the same in either order."""
    return np.asarray(np.minimum(a, b) * count + np.maximum(a, b))
