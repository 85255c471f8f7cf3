"""The formats for network tools: publications or groups as nodes, scores as links."""

import json
import shutil
import tempfile
from typing import Any, BinaryIO

import polars as pl

from meshrel_cli.errors import UsageError
from meshrel_cli.messages import log
from meshrel_cli.report.formats.rows import ScoredPairs
from meshrel_cli.report.output import fit_for_xml, without_noise

_FEWEST_FOR_VOSVIEWER = 3  # items
_MOST_CLUSTERS = 1_000
_NUMBER_IN_JAVASCRIPT = r"(?i)^\s*[+-]?([0-9.]+(e[+-]?[0-9]+)?|0[box][0-9a-f]+|infinity)\s*$"
_NODE_KEYS = {
    **{"label": "string", "title": "string", "journal": "string", "year": "int"},
    **{
        "publications": "int",
        "topic": "int",
        "topic_label": "string",
        "x": "double",
        "y": "double",
    },
}
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {
    space: f"&#{ord(space)};" for space in "\t\n\r"
}


def write_vosviewer(pairs: ScoredPairs, file: BinaryIO) -> None:
    """Write VOSviewer's JSON, with a warning if VOSviewer will refuse the network."""
    nodes = pairs.publications
    if nodes.height < _FEWEST_FOR_VOSVIEWER:
        log.warning(
            f"VOSviewer opens no file with under {_FEWEST_FOR_VOSVIEWER} items, and this one has "
            f"{nodes.height}."
        )
    if len(pairs.columns) > 1:
        log.warning(
            f"VOSviewer has one strength for a link, so only {pairs.columns[0]} is written."
        )
    prefix = _id_prefix(nodes["id"])
    fields = {"id": prefix + pl.col("id"), "label": pl.coalesce("title", "id")}
    if nodes["year"].count():
        fields["scores"] = pl.struct(Year="year")
    if "publications" in nodes.columns:
        fields["weights"] = pl.struct(Publications="publications")
    clusters = ""
    if "topic" in nodes.columns:
        nodes = _with_clusters(nodes)
        fields |= {name: pl.col(name) for name in ("x", "y", "cluster")}
        labels = nodes.select("cluster", label="topic_label").unique().sort("cluster")
        clusters = f'"clusters": {json.dumps(labels.to_dicts())},\n'

    links = filter(None, (_links(batch, prefix) for batch in pairs.batches))
    first = next(links, "")
    if not first and "x" not in fields:
        log.warning(
            "VOSviewer opens no file without links or positions, and no link here has a strength "
            "above 0."
        )
    items = json.dumps(nodes.select(**fields).to_dicts())
    file.write(f'{{"network": {{"items": {items},\n{clusters}"links": [\n{first}'.encode())
    file.writelines(f",\n{more}".encode() for more in links)
    file.write(b"]}}\n")


def _id_prefix(ids: pl.Series) -> str:
    """Return what must stand before every id, since VOSviewer cannot link ids such as 01."""
    is_number = ids.str.contains(_NUMBER_IN_JAVASCRIPT)
    if (odd := ids.filter(is_number & ~ids.str.contains(r"^(0|[1-9][0-9]{0,14})$"))).is_empty():
        return ""
    log.info(f"VOSviewer would take the id {odd[0]} for a number, so every id starts with '#'.")
    return "#"


def _with_clusters(nodes: pl.DataFrame) -> pl.DataFrame:
    """Give every item a `cluster`, as VOSviewer demands. Those beyond its limit share the last."""
    nodes = nodes.with_columns(
        pl.col("topic_label").fill_null("No neighbour"),
        cluster=pl.col("topic").fill_null(pl.col("topic").max().fill_null(0) + 1),
    )
    if not (nodes["cluster"] > _MOST_CLUSTERS).any():
        return nodes
    log.warning(f"VOSviewer takes {_MOST_CLUSTERS:,} clusters, so the smallest share the last.")
    label = pl.when(pl.col("cluster") < _MOST_CLUSTERS).then("topic_label")
    return nodes.with_columns(
        pl.col("cluster").clip(upper_bound=_MOST_CLUSTERS), label.fill_null("Other topics")
    )


def _links(batch: pl.DataFrame, prefix: str) -> str:
    """Return VOSviewer's links as JSON objects with commas between them."""
    links = without_noise(batch).select(
        source_id=prefix + pl.col("id_a"), target_id=prefix + pl.col("id_b"), strength=pl.nth(2)
    )
    if (links["strength"] < 0).any():
        raise UsageError(
            "VOSviewer takes no negative scores. Use another measure or --min-score 0."
        )
    return links.filter(pl.col("strength") != 0).write_json()[1:-1]  # it would read a 0 as 1


def write_graphml(pairs: ScoredPairs, file: BinaryIO) -> None:
    """Write GraphML. The first measure is repeated as `weight`, which Gephi and NetworkX use."""

    def write(frame: pl.DataFrame, *parts: pl.Expr) -> None:
        lines = frame.select(pl.concat_str(parts, ignore_nulls=True).str.join())
        file.write(lines.item().encode())

    nodes = pairs.publications.with_columns(label=pl.coalesce("title", "id"))
    keys = {name: kind for name, kind in _NODE_KEYS.items() if name in nodes.columns}
    escapes = str.maketrans(_ENTITIES)
    head = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(f'<key id="{n}" for="node" attr.name="{n}" attr.type="{k}"/>' for n, k in keys.items()),
        *(
            f'<key id="s{n}" for="edge" attr.name="{name.translate(escapes)}" attr.type="double"/>'
            for n, name in enumerate(["weight", *pairs.columns])
        ),
        *(f'<key id="{n}" for="edge" attr.name="{n}" attr.type="int"/>' for n in pairs.counts),
        '<graph edgedefault="undirected">\n',
    ]
    write(pl.DataFrame({"head": "\n".join(head)}), fit_for_xml(pl.col("head")))
    cells = (_data(name, _escaped(name)) for name in keys)
    write(nodes, pl.format('<node id="{}">', _escaped("id")), *cells, pl.lit("</node>\n"))

    ends = pl.format('<edge source="{}" target="{}">', _escaped("id_a"), _escaped("id_b"))
    scores = [
        _data(f"s{index}", pl.nth(max(2, index + 1)).cast(pl.String).replace("-inf", "-INF"))
        for index in range(len(pairs.columns) + 1)
    ]
    scores += [_data(name, pl.col(name)) for name in pairs.counts]
    for batch in pairs.batches:
        write(without_noise(batch.drop_nulls(pairs.columns[0])), ends, *scores, pl.lit("</edge>\n"))
    file.write(b"</graph>\n</graphml>\n")


def write_igraph(graph: Any, file: BinaryIO) -> None:
    """Write an `igraph.Graph` as GraphML, with all of its attributes."""
    graph = graph.copy()
    for name in ("name", "label"):
        graph.vs[name] = pl.select(fit_for_xml(pl.lit(pl.Series(graph.vs[name])))).to_series()
    with tempfile.TemporaryFile() as scratch:  # igraph needs a real file
        graph.write_graphml(scratch)
        scratch.seek(0)
        shutil.copyfileobj(scratch, file)


def _data(key: str, text: pl.Expr) -> pl.Expr:
    return pl.format(f'<data key="{key}">{{}}</data>', text)


def _escaped(column: str) -> pl.Expr:
    return fit_for_xml(pl.col(column).cast(pl.String)).str.replace_many(_ENTITIES)
