"""`map`: the topics of a literature, and a place for each publication."""

import math

import numpy as np
import polars as pl

from meshrel_cli.analysis.topics.atlas import atlas_of, in_map_order
from meshrel_cli.analysis.topics.communities import default_resolution
from meshrel_cli.analysis.topics.network import neighbour_count
from meshrel_cli.api.workspace import Inputs, Workspace, once_each
from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.report.topics.topic_map import TopicMap
from meshrel_cli.scoring.job import Job
from meshrel_cli.scoring.plan import Plan
from meshrel_cli.sources.lookup import PubMedAccess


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
) -> TopicMap:
    """Cluster the network of nearest neighbours into labelled topics, and lay it out.

    A higher `resolution` gives finer topics. The default is from 0.8 to 3, by the size of the map.
    """
    variant = parse_variant(measure)
    if resolution is not None and not 0 < resolution < math.inf:
        raise UsageError("resolution must be a number above 0.")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise UsageError("seed must be a whole number, 0 or more.")
    needs = variant.needs
    workspace = Workspace(records, vocabulary, PubMedAccess(offline, refresh), needs, strict)
    [ids] = workspace.ids_in(inputs)
    selection, context = workspace.select(ids, frequencies or "records")
    if (count := len(once_each(selection.rows_of(ids)))) < 2:
        raise DataError(f"a map takes two publications with {needs}, and {count} had any.")

    rows, top, resolution = (
        np.arange(count),
        neighbour_count(count),
        resolution or default_resolution(count),
    )
    job = in_map_order(Job(selection.corpus, context, [variant]))
    search_seed = int(seed) if approximate else None
    neighbours = Plan(job, "within", rows, rows, top, scheduler=scheduler, seed=search_seed)
    atlas = atlas_of(neighbours, resolution, int(seed))
    log.info(
        f"{counted(atlas.topics.height, 'topic')} at resolution {resolution:g}, from up to {top} "
        "neighbours of each publication."
    )
    if alone := atlas.publications.filter(pl.col("topic").is_null())["id"].to_list():
        log.warning(f"{counted(len(alone), 'publication')} with no neighbour: {listed(alone)}")
    order = pl.Series(selection.current_ids(ids)).unique(maintain_order=True)
    return TopicMap(atlas, variant.name, resolution, order, workspace.origin(selection, [variant]))
