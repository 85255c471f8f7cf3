from typing import Any

import click

import meshrel_cli
from meshrel_cli.commands import completion, options


@click.command(short_help="Download datasets, frequencies and editions of MeSH.")
@click.argument(
    "names",
    nargs=-1,
    metavar="[NAME]...",
    shell_complete=completion.names(
        "trec2006", "cohen2006", "clef2019", "relish", "medline2024", "mesh2024"
    ),
)
@click.option(
    "--from",
    "folder",
    type=click.Path(),
    metavar="DIR",
    help="Take any of the published files that are in this folder, and download only the rest.",
)
@click.option("--list", "listing", is_flag=True, help="Show what there is, and what is here.")
@click.option("--no-verify", is_flag=True, help="Accept files with unexpected checksums.")
@click.option("--refresh", is_flag=True, help="Add the records and fields that a dataset lacks.")
def download(
    names: tuple[str, ...], folder: str | None, listing: bool, no_verify: bool, refresh: bool
) -> None:
    """Download a dataset, term frequencies, or an edition of MeSH such as mesh2026.

    The datasets are trec2006, cohen2006, clef2019 and relish, and the frequencies medline2024.
    The default is trec2006 and mesh2024, which the paper's grid needs. An interrupted
    download resumes. Set NCBI_API_KEY to raise PubMed's rate limit.

    \b
    Examples:
      meshrel download
      meshrel download cohen2006 mesh2026
      meshrel download trec2006 --from ~/Downloads
    """
    if not listing:
        meshrel_cli.download(*names, folder=folder, verify=not no_verify, refresh=refresh)
    elif names or folder or no_verify or refresh:
        raise click.UsageError("--list downloads nothing, so it takes no name and no other option.")
    else:
        _show(meshrel_cli.list_downloads().fill_null(""))


def _show(downloads: Any) -> None:
    rows = [downloads.columns, *downloads.rows()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        padded = "  ".join(map(str.ljust, row, widths)).rstrip()
        click.echo(padded if options.is_a_table(None, None) else "\t".join(row))
