"""The formats for network tools: publications or groups as nodes, scores as links."""

import json
from typing import BinaryIO
from xml.sax.saxutils import quoteattr

import polars as pl

from meshrel_cli.errors import UsageError
from meshrel_cli.messages import log
from meshrel_cli.report.formats.rows import ScoredPairs
from meshrel_cli.report.output import fit_for_xml, without_noise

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
    if len(pairs.columns) > 1:
        log.warning(
            f"VOSviewer has one strength for a link, so only {pairs.columns[0]} is written."
        )
    nodes = pairs.publications
    fields = {"id": pl.col("id"), "label": pl.coalesce("title", "id")}
    if not nodes["year"].has_nulls():  # every item must have the same scores
        fields["scores"] = pl.struct(Year="year")
    if "publications" in nodes.columns:
        fields["weights"] = pl.struct(Publications="publications")
    clusters = ""
    if "topic" in nodes.columns:
        # Every item must have a cluster too.
        last = pl.col("topic").max().fill_null(0) + 1
        nodes = nodes.with_columns(cluster=pl.col("topic").fill_null(last))
        fields |= {name: pl.col(name) for name in ("x", "y", "cluster")}
        labels = nodes.select("cluster", label=pl.col("topic_label").fill_null("No neighbour"))
        clusters = f'"clusters": {json.dumps(labels.unique().sort("cluster").to_dicts())},\n'
    items = json.dumps(nodes.select(**fields).to_dicts())
    file.write(f'{{"network": {{"items": {items},\n{clusters}"links": ['.encode())
    separator = ""
    for batch in pairs.batches:
        links = without_noise(batch).select(source_id="id_a", target_id="id_b", strength=pl.nth(2))
        if (links["strength"] < 0).any():
            raise UsageError(
                "VOSviewer takes no negative scores. Use another measure or --min-score 0."
            )
        links = links.filter(pl.col("strength") != 0)  # VOSviewer would read a 0 as 1
        if links.height:
            file.write(f"{separator}\n{links.write_json()[1:-1]}".encode())
            separator = ","
    file.write(b"]}}\n")


def write_graphml(pairs: ScoredPairs, file: BinaryIO) -> None:
    """Write GraphML. The first measure is repeated as `weight`, which Gephi and NetworkX use."""

    def write(frame: pl.DataFrame, *parts: pl.Expr) -> None:
        lines = frame.select(pl.concat_str(parts, ignore_nulls=True).str.join())
        file.write(lines.item().encode())

    nodes = pairs.publications.with_columns(label=pl.coalesce("title", "id"))
    keys = {name: kind for name, kind in _NODE_KEYS.items() if name in nodes.columns}
    head = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(f'<key id="{n}" for="node" attr.name="{n}" attr.type="{k}"/>' for n, k in keys.items()),
        *(
            f'<key id="s{index}" for="edge" attr.name={quoteattr(name)} attr.type="double"/>'
            for index, name in enumerate(["weight", *pairs.columns])
        ),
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
    for batch in pairs.batches:
        write(without_noise(batch), ends, *scores, pl.lit("</edge>\n"))
    file.write(b"</graph>\n</graphml>\n")


def _data(key: str, text: pl.Expr) -> pl.Expr:
    return pl.format(f'<data key="{key}">{{}}</data>', text)


def _escaped(column: str) -> pl.Expr:
    return fit_for_xml(pl.col(column).cast(pl.String)).str.replace_many(_ENTITIES)
