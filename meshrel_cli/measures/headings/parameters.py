"""The parameters that several measures share."""

from meshrel_cli.measures.parameter import Parameter, Settings
from meshrel_cli.model.needs import HEADINGS, Needs, Uses
from meshrel_cli.terms import ancestry
from meshrel_cli.terms.matrix import TermMatrix
from meshrel_cli.terms.space import GRAPHS, TermSpace

_BY_ANCESTRY = {"lin": ancestry.lin, "resnik": ancestry.resnik, "wu_palmer": ancestry.wu_palmer}
_BY_PATH = "similarity", "path"

IC = Parameter("ic", True, "weigh each term by its information content")
SIMILARITY = Parameter(
    "similarity",
    "path",
    "compare terms by their distance in a graph, or by their common ancestors",
    ("path", *_BY_ANCESTRY),
    named_at_default=False,
)
GRAPH = Parameter(
    "graph",
    "delta_ic",
    "edges of length 1, or of their difference in IC",
    GRAPHS,
    only_with=_BY_PATH,
)


def major_weight(default: float, *words: str) -> Parameter:
    return Parameter("w", default, "the weight of a major term", words, numeric=True)


def decay(default: float, *words: str) -> Parameter:
    meaning = "term similarity is exp(−distance / lambda)"
    return Parameter("lambda", default, meaning, words, numeric=True, only_with=_BY_PATH)


def needs_of(settings: Settings, by_ic: bool = False) -> Needs:
    """Return a heading measure's needs. Pass `by_ic` if it uses IC whatever its settings."""
    by_ic |= settings.get("ic", False) or settings.get("graph") == "delta_ic"
    by_ic |= settings.get("similarity") in ("lin", "resnik")
    uses = {Uses.MAJOR_FLAGS: settings["w"] != 1, Uses.TERM_FREQUENCIES: by_ic}
    return Needs((HEADINGS,), tuple(use for use, applies in uses.items() if applies))


def term_similarity(space: TermSpace, settings: Settings) -> TermMatrix:
    if settings["similarity"] != "path":
        return _BY_ANCESTRY[settings["similarity"]](space)
    decay = None if settings["lambda"] == "distance" else settings["lambda"]
    return space.closeness(settings["graph"], decay)
