"""The cosine of a sentence model's vectors of the title and abstract."""

from collections.abc import Iterable

import polars as pl

from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.measure import Measure, Variant
from meshrel_cli.measures.parameter import ModelParameter, Settings, Text, TextParameter
from meshrel_cli.measures.scorers.dense_cosine import DenseCosine
from meshrel_cli.measures.user_file import Model
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Floats
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.needs import TEXT, Needs
from meshrel_cli.sources.sentence_model import SentenceModel, require_extra

_OWN_SEPARATOR = "tokenizer"
_MOST_TEXTS_MEASURED = 2_000  # tokenizing all would take longer than reading their cached vectors


class _Embedding(DenseCosine):
    def __init__(self, context: Context, settings: Settings) -> None:
        model = settings["model"]
        self._model = context.shared.get(
            model, lambda: SentenceModel(model.name, model.folder, context.offline)
        )
        self._prefix, separator = settings["prefix"], settings["separator"]
        self._separator = self._model.separator if separator == _OWN_SEPARATOR else separator
        self._name, self._whole = EMBEDDING.variant(settings).name, context.corpus
        self._notes: dict[int, str] = context.shared.get((self._name, "texts cut off"), dict)

    def vectors(self, corpus: Corpus) -> Floats:
        self.report_cut_texts(self._whole or corpus)
        return self._model.vectors(self._texts(corpus.publications))

    def report_cut_texts(self, corpus: Corpus) -> str:
        """Log and return the share of texts that the model cuts off, in the largest corpus so far.

        A job that is scored in parts therefore reports once, and not for each part.
        """
        if len(corpus) > max(self._notes, default=-1):
            self._notes[len(corpus)] = ""  # so that no other thread starts on the same
            step = -(-len(corpus) // _MOST_TEXTS_MEASURED) or 1
            texts = self._texts(corpus.publications.gather_every(step))
            share = self._model.count_cut_off(texts) / max(1, len(texts))
            sample = f"a sample of {len(texts):,} of " if step > 1 else ""
            self._notes[len(corpus)] = note = (
                f"{self._name} cuts off {share:.1%} of {sample}{counted(len(corpus), 'text')}"
                + (f", after {self._model.most_tokens} tokens." if share else ".")
            )
            log.info(note)
        return self._notes[max(self._notes)]

    def _texts(self, publications: pl.DataFrame) -> pl.Series:
        text = pl.concat_str("title", "abstract", separator=self._separator, ignore_nulls=True)
        return publications.select(pl.lit(str(self._prefix)) + text).to_series()


def report_cut_texts(variants: Iterable[Variant], context: Context, corpus: Corpus) -> list[str]:
    """Log and return a sentence for each sentence model, on the share of texts that it cuts off."""
    parts = dict.fromkeys(
        p for variant in variants for p in variant.parts if p.measure == EMBEDDING
    )
    return [_Embedding(context, part.settings).report_cut_texts(corpus) for part in parts]


def _needs(settings: Settings) -> Needs:
    require_extra()  # before any record is read or fetched
    return Needs((TEXT,))


EMBEDDING = Measure(
    name="embedding",
    title="Sentence embedding",
    summary="The cosine of a sentence model's vectors of the text. Needs the extra 'embeddings'.",
    parameters=(
        ModelParameter("model", Model("sentence-transformers/all-MiniLM-L6-v2"), "the model"),
        TextParameter(
            "prefix", Text(""), "what the model wants before a text", named_at_default=False
        ),
        TextParameter(
            "separator",
            Text(" "),
            "what stands between title and abstract",
            words=(_OWN_SEPARATOR,),
            named_at_default=False,
        ),
    ),
    scorer=_Embedding,
    needs=_needs,
)
