import click

import meshrel_cli
from meshrel_cli.commands import completion


@click.command(short_help="Download datasets, frequencies and editions of MeSH.")
@click.argument(
    "names",
    nargs=-1,
    metavar="[NAME]...",
    shell_complete=completion.names("trec2006", "cohen2006", "relish", "medline2024", "mesh2024"),
)
@click.option("--no-verify", is_flag=True, help="Accept files with unexpected checksums.")
@click.option("--refresh", is_flag=True, help="Add the records and fields that a dataset lacks.")
def download(names: tuple[str, ...], no_verify: bool, refresh: bool) -> None:
    """Download a dataset, term frequencies, or an edition of MeSH such as mesh2026.

    The datasets are trec2006, cohen2006 and relish, and the frequencies medline2024.
    The default is trec2006 and mesh2024, which the paper's grid needs. An interrupted
    download resumes. Set NCBI_API_KEY to raise PubMed's rate limit.

    \b
    Examples:
      meshrel download
      meshrel download cohen2006 mesh2026
    """
    meshrel_cli.download(*names, verify=not no_verify, refresh=refresh)
