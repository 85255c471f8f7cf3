"""What the measures of citations share: a publication is a very sparse vector of works."""

from meshrel_cli.measures.scorers.sparse.scorer import SparseDot
from meshrel_cli.measures.scorers.sparse.vectors import SparseRows
from meshrel_cli.model.arrays import Matrix
from meshrel_cli.model.corpus import Corpus


class LinkScorer(SparseDot):
    def factors(self, encoded: SparseRows) -> tuple[Matrix, Matrix]:
        return encoded.left, encoded.right

    def feature_name(self, feature: int, corpus: Corpus) -> str:
        return str(corpus.citations.graph.names[feature])
