"""The parameters that several measures share."""

from meshrel_cli.measures.measure import Parameter
from meshrel_cli.terms.space import GRAPHS

IC = Parameter("ic", True, "weigh each term by its information content")
GRAPH = Parameter("graph", "delta_ic", "edges of length 1, or of their difference in IC", GRAPHS)


def major_weight(default: float, *words: str) -> Parameter:
    return Parameter("w", default, "the weight of a major term", words, numeric=True)


def decay(default: float, *words: str) -> Parameter:
    meaning = "term similarity is exp(−distance / lambda)"
    return Parameter("lambda", default, meaning, words, numeric=True)
