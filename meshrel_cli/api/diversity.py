"""`diversity`: how unlike each other the publications of each group are."""

from collections.abc import Mapping, Sequence

from meshrel_cli.analysis.groups.diversity import diversity_of
from meshrel_cli.analysis.groups.portfolio import Portfolio
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Inputs, Sources
from meshrel_cli.inputs.groups import Groups
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.report.groups.results import Diversity


def diversity(
    table: Inputs,
    *,
    by: str | Sequence[str] = "group",
    split: str | None = None,
    measure: str = "mts",
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = "records",
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> Diversity:
    """Measure how unlike each other the publications of each group are.

    With R for the mean score within a group, each publication with itself included, Rao-Stirling
    diversity is 1 − R (Stirling 2007), and true diversity is 1 / R (Leinster and Cobbold 2012).

    Args:
        table: A table with a column of ids and the column `by`.
        by: The column of groups, or several. "author", "journal" and "year" need none, and take
            any input.
        split: The text that divides several groups in one cell.
        measure: The name of a measure that gives 1 for a publication with itself.
        records: Files of records in which ids are looked up first.
        vocabulary: "bundled" (MeSH 2024), a downloaded edition such as "mesh2026", or a file.
        frequencies: The background: "records", "bundled", a download's name or a file.
        offline: Never ask PubMed or iCite.
        refresh: Ask again for records that were missing or incomplete, and for citations.
        strict: Raise `DataError` if a publication or a heading is left out.
        columns: The column of a table for each field that is guessed wrongly, as in
            {"title": "Name"}. None says that there is none.

    Example:
        >>> import meshrel_cli as meshrel
        >>> found = meshrel.diversity([401440, 401441, 401690], by="year").to_frame()
        >>> found.item(0, "group"), round(found.item(0, "true_diversity"), 1)
        ('1977', 1.7)
    """
    variant, groups = parse_variant(measure), Groups(table, by, split)
    collection = load(
        [groups],
        needs_of(variant),
        Sources(records, vocabulary, frequencies or "records", offline, refresh, strict, columns),
    )
    members = groups.members(collection)
    rows = diversity_of(Portfolio(collection.job([variant]), members.rows))
    return Diversity(variant.name, rows, members, collection.account)
