"""The cosine of a user's own vectors, such as a language model's."""

import numpy as np

from meshrel_cli.formats.vectors import Vectors, read_vectors
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.custom.listing import listed_in, rows_in
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.parameter import FileParameter, Settings
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import Needs
from meshrel_cli.parallel import spans

_NUMBERS_AT_ONCE = 1_000_000


class _DenseCosine:
    def __init__(self, context: Context, settings: Settings) -> None:
        self._vectors = _vectors(settings)

    def encode(self, corpus: Corpus) -> Floats:
        rows = self._vectors.values[rows_in(self._vectors.ids, corpus)].astype(np.float64)
        rows /= abs(rows).max(axis=1, keepdims=True)  # so that no square overflows or vanishes
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        return rows

    def block(self, a: Floats, b: Floats) -> Floats:
        return a @ b.T

    def pairs(self, encoded: Floats, a: Ints, b: Ints) -> Floats:
        scores = np.empty(len(a))
        for span in spans(len(a), _NUMBERS_AT_ONCE // encoded.shape[1]):
            scores[span] = np.vecdot(encoded[a[span]], encoded[b[span]])
        return scores


def _vectors(settings: Settings) -> Vectors:
    vectors: Vectors = settings["file"].read(read_vectors, *filter(None, [settings["ids"]]))
    return vectors


def _needs(settings: Settings) -> Needs:
    """A vector of zeros has no direction, and so no cosine."""
    ids, values = _vectors(settings)
    usable = ids.filter(np.asarray(values.any(axis=1)))
    what = "vector" if len(usable) == len(ids) else "non-zero vector"
    return listed_in(f"{what} in {settings['file'].name}", ids, usable)


VECTORS = Measure(
    name="vectors",
    title="Your vectors",
    summary="The cosine of your own vectors.",
    parameters=(
        FileParameter("file", "PATH", "a table of id and numbers, .npz or .npy", required=True),
        FileParameter(
            "ids", "", "the id of each row, if the array has none", named_at_default=False
        ),
    ),
    scorer=_DenseCosine,
    needs=_needs,
)
