"""Lineage cosine: plain cosine, with coordinates added for qualifiers and for lineage.

A publication's vector has
- 1 for each of its terms;
- 1 for each of its qualifiers, whichever terms they qualify;
- `ancestors` · √(IC(c) − IC(parent of c)) for each term c at or above any of its terms, counted
  once, and times `w` if one of those terms is major.

Two publications thus share the gains of all their common ancestors. Counting an ancestor once
keeps a cluster of siblings from swamping the rest.
"""

import numpy as np

from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.headings.parameters import needs_of
from meshrel_cli.measures.measure import Measure
from meshrel_cli.measures.parameter import Parameter, Settings
from meshrel_cli.measures.scorers.bags.cosine import Cosine
from meshrel_cli.measures.scorers.bags.scorer import Feature
from meshrel_cli.model.arrays import Floats
from meshrel_cli.model.bags import Bags, code_of
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.terms.ancestry import ancestors_and_self, information_gain
from meshrel_cli.terms.space import Background


class LineageCosine(Cosine):
    """A cosine whose features are all terms as ancestors, then as headings, then the qualifiers."""

    def __init__(self, context: Context, settings: Settings) -> None:
        space = context.terms
        gains, self._lineages = context.shared.get("lineages", lambda: _lineages(space.background))
        super().__init__(space, settings["ancestors"] * np.sqrt(gains), settings["w"])
        self._size = space.background.vocabulary.size

    def features(self, corpus: Corpus) -> Bags:
        headings, qualified = corpus.headings, corpus.qualified
        terms = headings.features.astype(np.int64)
        lineage = self._lineages[terms]
        owners = headings.owners[lineage.owners], headings.owners, qualified.owners
        qualifiers = qualified.features.astype(np.int64) // self._size
        features = lineage.features, self._size + terms, 2 * self._size + qualifiers
        major = np.pad(headings.major[lineage.owners], (0, len(terms) + len(qualifiers)))
        return Bags.gather(len(corpus), np.concatenate(owners), np.concatenate(features), major)

    def decode_feature(self, feature: int) -> Feature:
        if feature >= 2 * self._size:
            return Feature(None, qualifier=feature - 2 * self._size)
        return Feature(feature % self._size, or_narrower=feature < self._size)


def _lineages(background: Background) -> tuple[Floats, Bags]:
    """Return each term's gain in IC, and its bag of the terms at or above it that gain any."""
    gains = information_gain(background.vocabulary, background.ic)
    above = ancestors_and_self(background.vocabulary)
    return gains, Bags(above.indptr, code_of(above.indices)).only(gains[above.indices] > 0)


LINEAGE_COSINE = Measure(
    name="lineage_cosine",
    title="Lineage cosine",
    summary="Plain cosine, extended by shared qualifiers and the information in shared ancestors.",
    parameters=(
        Parameter("w", 1.5, "the weight of a major term's lineage", numeric=True),
        Parameter("ancestors", 0.5, "the weight of lineage against exact matches", numeric=True),
    ),
    scorer=LineageCosine,
    needs=lambda settings: needs_of(settings, by_ic=True),
    swept="w",
)
