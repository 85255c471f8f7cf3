"""The cosine of a user's own vectors, such as a language model's."""

import numpy as np

from meshrel_cli.formats.vectors import Vectors, read_vectors
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.custom.listing import listed_in, rows_in
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.parameter import FileParameter, Settings
from meshrel_cli.measures.scorers.dense_cosine import DenseCosine
from meshrel_cli.model.arrays import Floats
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import Needs


class _OwnVectors(DenseCosine):
    def __init__(self, context: Context, settings: Settings) -> None:
        self._vectors = _vectors(settings)

    def vectors(self, corpus: Corpus) -> Floats:
        return self._vectors.values[rows_in(self._vectors.ids, corpus)]


def _vectors(settings: Settings) -> Vectors:
    vectors: Vectors = settings["file"].read(read_vectors, *filter(None, [settings["ids"]]))
    return vectors


def _needs(settings: Settings) -> Needs:
    """Require a vector that is not all zeros, since that has no direction and so no cosine."""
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
    scorer=_OwnVectors,
    needs=_needs,
)
