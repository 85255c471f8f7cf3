import click

import meshrel_cli
from meshrel_cli.commands import options
from meshrel_cli.messages import counted, log


@click.command("import", short_help="Add files of records to the local library.")
@click.argument("files", nargs=-1, required=True, type=options.FILE, metavar="FILE...")
@options.vocabulary
def import_(files: tuple[str, ...], vocabulary: str) -> None:
    """Add PubMed baseline and update files, or any other records, to the local library.

    Give them oldest first: later records replace earlier ones, and deletions apply. A file
    that is already in the library is skipped, so an interrupted import resumes.

    \b
    Example:
      meshrel import baseline/*.xml.gz updatefiles/*.xml.gz
    """
    imported = meshrel_cli.import_records(files, vocabulary=vocabulary)
    records, deletions, skipped = imported.drop("file").sum().row(0)
    log.info(
        f"Imported {counted(records, 'record')} and {counted(deletions, 'deletion')} from "
        f"{counted(len(files) - skipped, 'file')}; {skipped:,} had been imported before."
    )
