"""The cosine of a sentence model's vectors of the title and abstract."""

import polars as pl

from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.parameter import ModelParameter, Settings
from meshrel_cli.measures.scorers.dense_cosine import DenseCosine
from meshrel_cli.measures.user_file import Model
from meshrel_cli.model.arrays import Floats
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import TEXT, Needs
from meshrel_cli.sources.sentence_model import SentenceModel, require_extra


class _Embedding(DenseCosine):
    def __init__(self, context: Context, settings: Settings) -> None:
        model = settings["model"]
        self._model = context.shared.get(
            model, lambda: SentenceModel(model.name, model.folder, context.offline)
        )

    def vectors(self, corpus: Corpus) -> Floats:
        text = pl.concat_str("title", "abstract", separator=" ", ignore_nulls=True)
        return self._model.vectors(corpus.publications.select(text).to_series())


def _needs(settings: Settings) -> Needs:
    require_extra()  # before any record is read or fetched
    return Needs((TEXT,))


EMBEDDING = Measure(
    name="embedding",
    title="Sentence embedding",
    summary="The cosine of a sentence model's vectors of the text. Needs the extra 'embeddings'.",
    parameters=(
        ModelParameter("model", Model("sentence-transformers/all-MiniLM-L6-v2"), "the model"),
    ),
    scorer=_Embedding,
    needs=_needs,
)
