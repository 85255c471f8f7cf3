"""`list_downloads`: what can be downloaded, and what is already here."""

import polars as pl

from meshrel_cli.sources.downloads import catalogue
from meshrel_cli.sources.store.snapshots import Snapshot


def list_downloads() -> pl.DataFrame:
    """Return a row for each download, with its `name`, `status`, `date` and `content`.

    The status is "here", "absent", "unfinished", or "damaged" if it has changed since its download.

    Example:
        >>> import meshrel_cli as meshrel
        >>> meshrel.list_downloads()["name", "status"].row(0)
        ('trec2006', 'absent')
    """
    rows = [(name, *Snapshot(name).status(), content) for name, content in catalogue().items()]
    schema = dict.fromkeys(["name", "status", "date", "content"], pl.String)
    return pl.DataFrame(rows, schema, orient="row")
