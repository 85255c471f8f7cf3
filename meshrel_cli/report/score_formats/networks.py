"""The formats for network tools: publications as nodes, scores as links."""

import json
import re
from typing import BinaryIO
from xml.sax.saxutils import escape, quoteattr

import polars as pl

from meshrel_cli.errors import UsageError
from meshrel_cli.messages import log
from meshrel_cli.report.output import without_noise
from meshrel_cli.report.score_formats.scored_pairs import ScoredPairs

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NODE_KEYS = {"label": "string", "title": "string", "journal": "string", "year": "int"}


def write_vosviewer(pairs: ScoredPairs, file: BinaryIO) -> None:
    if len(pairs.columns) > 1:
        log.warning(
            f"VOSviewer has one strength for a link, so only {pairs.columns[0]} is written."
        )
    items = [
        {"id": id_, "label": title or id_, **({"scores": {"Year": year}} if year else {})}
        for id_, title, year in pairs.publications.select("id", "title", "year").iter_rows()
    ]
    if not all("scores" in item for item in items):  # every item must have the same scores
        items = [{"id": item["id"], "label": item["label"]} for item in items]
    file.write(f'{{"network": {{"items": {json.dumps(items)},\n"links": ['.encode())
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
    """The first measure is also the `weight`, which is the name that Gephi and NetworkX use."""

    def write(text: str) -> None:
        file.write(_NOT_IN_XML.sub(" ", text).encode())

    write('<?xml version="1.0" encoding="UTF-8"?>\n')
    write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    for name, kind in _NODE_KEYS.items():
        write(f'<key id="{name}" for="node" attr.name="{name}" attr.type="{kind}"/>\n')
    for index, name in enumerate(["weight", *pairs.columns]):
        write(f'<key id="s{index}" for="edge" attr.name={quoteattr(name)} attr.type="double"/>\n')
    write('<graph edgedefault="undirected">\n')

    nodes = pairs.publications.with_columns(label=pl.coalesce("title", "id"))
    for id_, *values in nodes.select("id", *_NODE_KEYS).iter_rows():
        data = zip(_NODE_KEYS, values, strict=True)
        cells = "".join(f'<data key="{key}">{escape(str(v))}</data>' for key, v in data if v)
        write(f"<node id={quoteattr(id_)}>{cells}</node>\n")

    attribute = {id_: quoteattr(id_) for id_ in nodes["id"]}
    template = "".join(
        f'<data key="s{index}">{{}}</data>' for index in range(len(pairs.columns) + 1)
    )
    for batch in pairs.batches:
        edges = (
            f"<edge source={attribute[a]} target={attribute[b]}>"
            f"{template.format(scores[0], *scores).replace('inf', 'INF')}</edge>\n"
            for a, b, *scores in without_noise(batch).iter_rows()
        )
        write("".join(edges))
    write("</graph>\n</graphml>\n")
