"""`map`: the topics of a literature, and a place for each publication."""

import math
from collections.abc import Mapping

import numpy as np
import polars as pl

from meshrel_cli.analysis.topics.atlas import atlas_of, in_map_order
from meshrel_cli.analysis.topics.communities import default_resolution
from meshrel_cli.analysis.topics.network import NEAREST, neighbour_count
from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Inputs, Sources
from meshrel_cli.inputs.loader import load, needs_of
from meshrel_cli.inputs.pages import WithCells
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.report.topics.topic_map import TopicMap
from meshrel_cli.scoring.plan import Plan


def map(
    inputs: Inputs,
    *,
    resolution: float | None = None,
    seed: int = 0,
    approximate: bool = False,
    measure: str = "hybrid",
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = "records",
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
    scheduler: str | None = None,
    columns: Mapping[str, str | None] | None = None,
) -> TopicMap:
    """Cluster the network of nearest neighbours into labelled topics, and lay it out in a plane.

    Args:
        inputs: Paths, ids, "pubmed:QUERY" or Polars frames.
        resolution: Higher gives finer topics. The default is 0.8 to 3, by the size of the map.
        seed: For all that is random. The same seed gives the same map.
        approximate: Find about 95% of the neighbours, much sooner.
        measure: The name of a measure.
        records: Files of records in which ids are looked up first.
        vocabulary: "bundled" (MeSH 2024), a downloaded edition such as "mesh2026", or a file.
        frequencies: The background: "records", "bundled", a download's name or a file.
        offline: Never ask PubMed or iCite.
        refresh: Ask again for records that were missing or incomplete, and for citations.
        strict: Raise `DataError` if a publication or a heading is left out.
        scheduler: The address of a Dask cluster to find the neighbours on.
        columns: The column of a table for each field that is guessed wrongly, as in
            {"title": "Name"}. None says that there is none.

    Example:
        >>> import meshrel_cli as meshrel
        >>> topics = meshrel.map(range(401330, 401390)).topics()
        >>> topics.columns[:3], topics["publications"].sum()
        (['topic', 'label', 'publications'], 60)
    """
    variant = parse_variant(measure)
    if resolution is not None and not 0 < resolution < math.inf:
        raise UsageError("resolution must be a number above 0.")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise UsageError("seed must be a whole number, 0 or more.")
    needs, request = needs_of(variant), WithCells(inputs)
    collection = load(
        [request],
        needs,
        Sources(records, vocabulary, frequencies or "records", offline, refresh, strict, columns),
    )
    if (count := len(collection.distinct_rows())) < 2:
        raise DataError(f"a map takes two publications with {needs}, and {count} had any.")

    rows, top = np.arange(count), neighbour_count(count)
    resolution = resolution or default_resolution(count)
    job = in_map_order(collection.job([variant]))
    search_seed = int(seed) if approximate else None
    sought = max(top, NEAREST)
    neighbours = Plan(job, "within", rows, rows, sought, scheduler=scheduler, seed=search_seed)
    atlas = atlas_of(neighbours, resolution, int(seed))
    log.info(
        f"{counted(atlas.topics.height, 'topic')} at resolution {resolution:g}, from up to {top} "
        "neighbours of each publication."
    )
    if alone := atlas.publications.filter(pl.col("topic").is_null())["id"].to_list():
        log.warning(f"{counted(len(alone), 'publication')} with no neighbour: {listed(alone)}")
    order = collection.requested[0]["id"].unique(maintain_order=True)
    return TopicMap(
        atlas, variant.name, resolution, order, request.named_pages(collection), collection.account
    )
