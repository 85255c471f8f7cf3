"""`term_graph`: a vocabulary as the graph in which the measures take their distances."""

from collections.abc import Mapping

import igraph

from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.arguments import Inputs, Sources
from meshrel_cli.inputs.background import load_background
from meshrel_cli.measures.headings.term_network import TermNetwork
from meshrel_cli.overwriting import refuse_overwriting
from meshrel_cli.report.formats.networks import write_igraph
from meshrel_cli.report.output import destination, file_or_stream


def term_graph(
    graph: str | None = None,
    *,
    output: PathLike | None = None,
    records: Inputs | None = None,
    vocabulary: PathLike = "bundled",
    frequencies: PathLike | None = None,
    offline: bool = False,
    refresh: bool = False,
    strict: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> igraph.Graph:
    """Return the undirected graph of terms, with an edge between each term and each parent.

    A vertex has a `name` (the id), a `label`, and an `ic` that is NaN if the background lacks the
    term. An edge's `weight` is its length. Each category of MeSH is a vertex, named by its letter.

    Args:
        graph: "unit" for edges of length 1, or "delta_ic" for their difference in IC (equation 5
            of Alnor 2026). The default is "delta_ic", or "unit" without a background.
        output: A file to write the graph to as GraphML, or "-" for standard output.
        records: Publications in which to count headings, if the background is "records".
        vocabulary: "bundled" (MeSH 2024), a downloaded edition such as "mesh2026", or a file.
        frequencies: The background: "records", "bundled", a download's name or a file.
        offline: Never ask PubMed or iCite.
        refresh: Ask again for records that were missing or incomplete, and for citations.
        strict: Raise `DataError` if a publication or a heading is left out.
        columns: The column of a table for each field that is guessed wrongly, as in
            {"title": "Name"}. None says that there is none.

    Example:
        >>> import meshrel_cli as meshrel
        >>> meshrel.term_graph("unit").distances("D006323", "D006333", weights="weight")
        [[2.0]]
    """
    collection = load_background(
        Sources(records, vocabulary, frequencies, offline, refresh, strict, columns)
    )
    network = TermNetwork(collection.context, graph).graph
    if output is not None:
        refuse_overwriting(collection.account.paths, [output])
        with destination(file_or_stream(output)) as file:
            write_igraph(network, file)
    return network
