"""map.html, which holds all its data and makes no request. Its scripts are the files here."""

import math
from pathlib import Path

import numpy as np
import polars as pl

from meshrel_cli.analysis.topics.atlas import Atlas
from meshrel_cli.report.output import html_page
from meshrel_cli.report.topics.colours import NO_TOPIC_COLOUR, topic_colours


def page(atlas: Atlas, heading: str, footer: str) -> str:
    publications = atlas.publications.select(
        "id", "title", "year", "journal", "pmid", "doi", pl.col("x", "y").round(4)
    )
    topics = atlas.topics.with_columns(
        pl.col("shares").list.eval(pl.element().round(3)),
        colour=pl.Series(topic_colours(atlas.topics), dtype=pl.String),
    )
    data = {
        "papers": publications.to_dict(as_series=False),
        "topics": topics.to_dicts(),
        "nearest": _nearest(atlas),
        "grey": NO_TOPIC_COLOUR,
    }
    return html_page(
        Path(__file__).with_name("page.html"), heading=heading, footer=footer, data=data
    )


def _nearest(atlas: Atlas) -> dict[str, object]:
    """Return everyone's nearest papers as flat lists, and the place where each one's start."""
    a, b, (scores,), _ = atlas.nearest
    largest = np.abs(scores).max(initial=0) or 1
    decimals = max(3, 2 - math.floor(math.log10(largest)))  # users' own scores may be tiny
    return {
        "starts": np.searchsorted(a, np.arange(atlas.publications.height + 1)).tolist(),
        "papers": b.tolist(),
        "scores": scores.astype(np.float64).round(decimals).tolist(),
        "decimals": decimals,
    }
