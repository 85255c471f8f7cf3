"""A colour for each topic, unlike those of the topics beside it."""

import numpy as np
import polars as pl

NO_TOPIC_COLOUR = "#b4b8bf"

_PALETTE = """
    #2b6cb8 #e07b1a #2e9457 #cf3a45 #8257c4 #13999f #cf4f9e #96731f #5a9fe0 #74a52b #8f3b62 #46538f
""".split()  # noqa: SIM905


def topic_colours(topics: pl.DataFrame) -> list[str]:
    """Return a colour for each topic.

    From the largest topic down, each takes the colour whose nearest use is furthest away.
    """
    places = topics["x"].to_numpy() + 1j * topics["y"].to_numpy()
    room, colours = np.full((len(places), len(_PALETTE)), np.inf), []
    for topic, place in enumerate(places):
        colour = int(room[topic].argmax())
        room[:, colour] = np.minimum(room[:, colour], abs(places - place))
        colours.append(_PALETTE[colour])
    return colours
