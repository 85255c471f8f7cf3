"""The term graph behind soft cosine and mts as an `igraph.Graph`, and the paths between terms."""

from collections.abc import Iterator, Sequence
from itertools import combinations, groupby

import igraph
import numpy as np
import polars as pl

from meshrel_cli.errors import UsageError
from meshrel_cli.measures.contract import Context
from meshrel_cli.measures.headings.parameters import GRAPH, decay
from meshrel_cli.measures.user_file import UserFiles
from meshrel_cli.messages import listed, log, quoted
from meshrel_cli.model.vocabulary import UNKNOWN
from meshrel_cli.terms.matrix import decayed


class TermNetwork:
    """`kind` is "unit" or "delta_ic". The default is the second, unless no term has an IC."""

    def __init__(self, context: Context, kind: str | None) -> None:
        background = context.background
        self._vocabulary, self._ic = background.vocabulary, background.ic
        self.kind = str(GRAPH.parse(str(kind or GRAPH.default), UserFiles()))
        if self.kind == "delta_ic" and not background.counts.any():
            problem = "delta_ic needs a background: a file of frequencies, or records to count in."
            if kind:
                raise UsageError(f"{problem} Give one, or choose the graph unit.")
            log.warning(f"Using the graph unit, as {problem}")
            self.kind = "unit"
        own, nodes = background.graph(self.kind), range(self._vocabulary.node_count)
        self.graph = igraph.Graph(
            own.node_count,
            own.edges.tolist(),
            vertex_attrs={
                "name": self._vocabulary.node_ids,
                "label": list(map(self._vocabulary.node_name, nodes)),
                "ic": self._ic.tolist(),
            },
            edge_attrs={"weight": own.lengths.tolist()},
        )

    def pairs(self, labels: Sequence[str], lambda_: float | str) -> pl.DataFrame:
        """Return a row for every two terms, or for a single term with each parent and child."""
        value = decay(1, "distance").parse(str(lambda_), UserFiles())
        terms = list(map(self._node, labels))
        ends = list(combinations(terms, 2) if terms[1:] else self._family(terms[0]))
        distances, paths = zip(*self._shortest(ends), strict=True) if ends else ((), ())
        negated = -np.array(distances, float)
        vertices = pl.DataFrame({name: self.graph.vs[name] for name in ("name", "label", "ic")})
        a, b = (vertices[side] for side in np.array(ends, int).reshape(-1, 2).T)
        bare = pl.concat([a, b]).filter(pl.col("ic").is_nan())["label"].unique().sort().to_list()
        if bare and self.kind == "delta_ic":
            log.warning(f"Not in the background, so without IC or edges: {listed(bare)}.")
        return pl.DataFrame(
            {
                **{"term_a": a["name"], "term_b": b["name"], "name_a": a["label"]},
                **{"name_b": b["label"], "ic_a": a["ic"], "ic_b": b["ic"]},
                "distance": -negated,
                "similarity": decayed(negated, None if value == "distance" else float(str(value))),
                "path": pl.Series(paths, dtype=pl.String),
            }
        ).fill_nan(None)

    def _node(self, label: str) -> int:
        vocabulary = self._vocabulary
        term = int(vocabulary.find(pl.Series([label]))[0])
        if term == UNKNOWN:
            nearest = "; ".join(vocabulary.nearest_names(label))
            remedy = f"The nearest names are: {nearest}." if nearest else "Give its name or its id."
            raise UsageError(f"{vocabulary.name} has no term {quoted(label)}. {remedy}")
        if term >= vocabulary.size:
            raise UsageError(f"{quoted(label)} has no tree number, so it is in no graph or score.")
        return term

    def _family(self, term: int) -> Iterator[tuple[int, int]]:
        """Yield the term with each of its parents, and then with each of its children."""
        children, parents = self._vocabulary.links.T
        for relatives in (parents[children == term], children[parents == term]):
            for relative in sorted(relatives.tolist(), key=self._vocabulary.node_name):
                yield term, relative

    def _shortest(self, ends: list[tuple[int, int]]) -> Iterator[tuple[float, str | None]]:
        """Yield the length and the names of a shortest path between each two nodes."""
        labels = self.graph.vs["label"]
        for source, pairs in groupby(ends, key=lambda pair: pair[0]):
            targets, [lengths] = (
                [b for _, b in pairs],
                self.graph.distances(source, weights="weight"),
            )
            reached = list({target for target in targets if lengths[target] < np.inf})
            found = self.graph.get_shortest_paths(source, reached, "weight") if reached else []
            paths = {path[-1]: " → ".join(labels[node] for node in path) for path in found}
            yield from ((lengths[target], paths.get(target)) for target in targets)
