from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import options
from meshrel_cli.messages import counted, log


@click.command("import", short_help="Add files of records to the local library.")
@click.argument("files", nargs=-1, required=True, type=options.FILE, metavar="FILE...")
@options.columns
@options.vocabulary
@click.option(
    "--no-abstracts", is_flag=True, help="Leave abstracts out, to keep the library small."
)
@click.option("--references", is_flag=True, help="Keep references, for the measures of citations.")
def import_(files: tuple[str, ...], no_abstracts: bool, **settings: Any) -> None:
    """Add PubMed baseline and update files, or any other records, to the local library.

    Give them oldest first: later copies complete earlier ones, and PubMed's updates replace
    or delete them. Files that are already in the library are skipped, so an interrupted import
    resumes. They are read again if their abstracts or references were left out.

    \b
    Example:
      meshrel import baseline/*.xml.gz updatefiles/*.xml.gz
    """
    imported = meshrel_cli.import_records(files, abstracts=not no_abstracts, **settings)
    records, deletions, skipped = imported.drop("file").sum().row(0)
    log.info(
        f"Imported {counted(records, 'record')} and {counted(deletions, 'deletion')} from "
        f"{counted(imported.height - skipped, 'file')}; {skipped:,} had been imported before."
    )
