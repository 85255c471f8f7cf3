"""map.html"""

from pathlib import Path

import polars as pl

from meshrel_cli.analysis.topics.atlas import Atlas
from meshrel_cli.report.pages import rendered
from meshrel_cli.report.topics.colours import NO_TOPIC_COLOUR, topic_colours


def page(atlas: Atlas, heading: str, footer: str) -> str:
    publications = atlas.publications.select(
        "id", "title", "year", pl.col("x", "y").round(4), pl.col("topic").fill_null(0)
    )
    topics = atlas.topics.with_columns(
        pl.col("shares").list.eval(pl.element().round(3)),
        colour=pl.Series(topic_colours(atlas.topics), dtype=pl.String),
    )
    data = {
        "papers": publications.to_dict(as_series=False),
        "topics": topics.to_dicts(),
        "grey": NO_TOPIC_COLOUR,
    }
    return rendered(
        Path(__file__).with_name("page.html"), heading=heading, footer=footer, data=data
    )
