"""`diversity`: how unlike each other the publications of each group are."""

from meshrel_cli.analysis.groups.diversity import diversity_of
from meshrel_cli.api.groups import portfolio_of, report_sampling
from meshrel_cli.api.workspace import Inputs, Workspace
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.report.groups.results import Diversity
from meshrel_cli.sources.lookup import PubMedAccess


def diversity(
    table: Inputs,
    *,
    by: str = "group",
    split: str | None = None,
    measure: str = "mts",
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = "records",
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
) -> Diversity:
    """The diversity of each group in the column `by`, whose cells `split` may divide.

    With R for the mean score within a group, each publication with itself included, Rao-Stirling
    diversity is 1 − R (Stirling 2007), and true diversity is 1 / R (Leinster and Cobbold 2012).
    """
    variant = parse_variant(measure)
    access = PubMedAccess(offline, refresh)
    workspace = Workspace(records, vocabulary, access, variant.needs, strict)
    background = frequencies or "records"
    portfolio, origin = portfolio_of(workspace, table, by, split, background, [variant])
    rows = diversity_of(portfolio)
    report_sampling(rows)
    return Diversity(variant.name, rows, origin)
