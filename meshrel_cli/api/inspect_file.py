"""`inspect_file`: how a file is read, before anything is scored."""

from collections.abc import Mapping, Sequence

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.formats.screening.cells import LabelOptions
from meshrel_cli.inputs.account import Account
from meshrel_cli.inputs.arguments import Input, Opener
from meshrel_cli.inputs.inspection import inspect
from meshrel_cli.inputs.layouts import chosen_columns
from meshrel_cli.model.needs import Needs
from meshrel_cli.report.inspection import Inspection
from meshrel_cli.sources.vocabularies import open_vocabulary


def inspect_file(
    file: Input,
    *,
    columns: Mapping[str, str | None] | None = None,
    label_column: str | Sequence[str] | None = None,
    label_values: Mapping[object, str] | None = None,
    vocabulary: PathLike = "bundled",
) -> Inspection:
    """Show which column or tag of a file each field is read from, and how many records have it.

    Nothing is looked up. Of a file that other functions refuse, it shows what can be read, and
    logs the reason as a warning.

    Args:
        file: A path or a Polars frame. The files in an archive are counted together.
        columns: The column for each field that is guessed wrongly, as in {"title": "Name"}.
        label_column: The column of decisions, or those of several reviewers.
        label_values: What the values of decisions mean, as in {2: "exclude"}.
        vocabulary: Tells how to read the headings.

    Example:
        >>> import meshrel_cli as meshrel
        >>> import polars as pl
        >>> mine = pl.DataFrame({"PubMed ID": [401440, None], "Name": ["Asthma", "Gout"]})
        >>> meshrel.inspect_file(mine, columns={"title": "Name"}).to_frame().row(3)
        ('title', 'Name', 2, 'Asthma')
    """
    opener, chosen, terms = Opener(), chosen_columns(columns), open_vocabulary(vocabulary)
    options = LabelOptions.of(label_column, label_values, chosen.pop("decision", None))
    conventions = Conventions(terms.is_mesh, vocabulary=terms, columns=chosen)
    files = opener.files([file])
    content, findings = inspect(files, conventions, options)
    name = files[0].name if len(files) == 1 else str(file)
    return Inspection(name, content, findings, Account(terms, Needs(), False, opener.paths))
