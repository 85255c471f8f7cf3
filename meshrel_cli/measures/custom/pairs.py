"""A user's own score for each pair. A pair that is wanted and not there is an error."""

import numpy as np

from meshrel_cli.errors import DataError
from meshrel_cli.formats.pair_scores import PairScores, read_pair_scores
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.custom.listing import listed_in, rows_in
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.parameter import FileParameter, Settings
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import Needs


class _PairTable:
    def __init__(self, context: Context, settings: Settings) -> None:
        self._name = settings["file"].name
        self._table: PairScores = settings["file"].read(read_pair_scores)

    def encode(self, corpus: Corpus) -> Ints:
        return rows_in(self._table.ids, corpus)

    def block(self, a: Ints, b: Ints) -> Floats:
        return self._scores(*np.broadcast_arrays(a[:, None], b))

    def pairs(self, encoded: Ints, a: Ints, b: Ints) -> Floats:
        return self._scores(encoded[a], encoded[b])

    def _scores(self, a: Ints, b: Ints) -> Floats:
        scores = self._table.find(a, b)
        if (missing := np.isnan(scores) & (a != b)).any():
            first, second = (self._table.ids[int(side[missing][0])] for side in (a, b))
            raise DataError(
                f"{self._name} has no score for {first} with {second}. List every pair that is "
                "compared, those that score 0 too."
            )
        return scores


def _needs(settings: Settings) -> Needs:
    ids = settings["file"].read(read_pair_scores).ids
    return listed_in(f"score in {settings['file'].name}", ids, ids)


PAIRS = Measure(
    name="pairs",
    title="Your scores",
    summary="Your own score for each pair, in either order.",
    parameters=(FileParameter("file", "PATH", "a table of id_a, id_b and score", required=True),),
    scorer=_PairTable,
    needs=_needs,
)
