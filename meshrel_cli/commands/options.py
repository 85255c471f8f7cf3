"""The options that several commands share."""

import click

FILE = click.Path(readable=False, allow_dash=True)

records = click.option(
    "--records",
    multiple=True,
    type=FILE,
    metavar="FILE",
    help="Look ids up in this file first. Repeatable.",
)
vocabulary = click.option(
    "--vocabulary",
    default="bundled",
    type=FILE,
    metavar="NAME|FILE",
    help="Default: bundled (MeSH 2024).",
)
frequencies = click.option(
    "--frequencies",
    type=FILE,
    metavar="bundled|records|DATASET|FILE",
    help="The background for information content. Default: bundled, or records outside MeSH.",
)
offline = click.option("--offline", is_flag=True, help="Never ask PubMed.")
strict = click.option(
    "--strict", is_flag=True, help="Fail if a publication or a heading is left out."
)
