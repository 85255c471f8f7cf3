"""The picture of a map: a point for each publication, and the labels of the topics."""

from itertools import product

import numpy as np
import polars as pl
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from meshrel_cli.analysis.topics.atlas import Atlas
from meshrel_cli.report.drawing import image_bytes, report_style, with_footer
from meshrel_cli.report.text_table import shortened
from meshrel_cli.report.topics.colours import NO_TOPIC_COLOUR, topic_colours

_MOST_LABELS = 80
_MOST_SHAPES = 10_000  # in an SVG. More points become one image, so that slides stay quick.
_TERMS_SHOWN, _TERM_LENGTH = 2, 28
_BACKING = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.7, "linewidth": 0}
# Where a label may stand, in points from its topic's centre, nearest first. Labels are wide, so a
# step sideways counts for less.
_SHIFTS = sorted(
    product(range(-105, 106, 15), range(-72, 73, 6)), key=lambda xy: np.hypot(xy[0], 1.5 * xy[1])
)


def pictures(atlas: Atlas, heading: str, footer: str) -> tuple[bytes, bytes]:
    """Draw the map, and return it as a PNG and as an SVG whose labels can be edited."""
    publications, colours = atlas.publications, topic_colours(atlas.topics)
    fills = to_rgba_array([NO_TOPIC_COLOUR, *colours], 0.6)[publications["topic"].fill_null(0)]
    with report_style():
        figure = Figure((13, 9.5), layout="constrained")
        axes = figure.subplots()
        axes.set_aspect("equal", "datalim")
        axes.margins(0.04)
        axes.set_axis_off()
        axes.update_datalim(publications["x", "y"].to_numpy())
        axes.autoscale_view()
        figure.suptitle(heading, size=15)
        with_footer(figure, footer)  # before the points, so that they are drawn only once
        area = np.clip(55_000 / publications.height, 0.8, 50)
        axes.set_autoscale_on(False)
        points = axes.scatter(publications["x"], publications["y"], area, fills, linewidths=0)
        points.set_rasterized(publications.height > _MOST_SHAPES)
        _label(axes, atlas.topics.head(_MOST_LABELS), colours)
        png = image_bytes(figure, "png")
        for label in axes.texts:  # a halo would turn the text into outlines
            label.set(path_effects=[], bbox=_BACKING if label.get_text() else None)
        with rc_context({"svg.fonttype": "none"}):
            return png, image_bytes(figure, "svg")


def _label(axes: Axes, topics: pl.DataFrame, colours: list[str]) -> None:
    """Label the topics, the largest first. The first label that finds no free place ends that."""
    taken: list[Bbox] = []
    frame, pixels = axes.get_window_extent(), axes.figure.dpi / 72
    for topic, colour in zip(topics.iter_rows(named=True), colours, strict=False):
        terms = topic["terms"][:_TERMS_SHOWN] or [topic["label"]]
        centre, ink = (topic["x"], topic["y"]), tuple(0.55 * np.array(to_rgb(colour)))
        label = axes.annotate(
            "\n".join(shortened(term, _TERM_LENGTH) for term in terms),
            centre,
            (0, 0),
            textcoords="offset points",
            color=ink,
            size=8 + 3 * np.sqrt(topic["publications"] / topics["publications"][0]),
            weight="bold",
            ha="center",
            va="center",
            path_effects=[withStroke(linewidth=3, foreground="white", alpha=0.85)],
        )
        centred = label.get_window_extent().padded(2)
        for x, y in _SHIFTS:
            box = centred.translated(x * pixels, y * pixels)
            is_inside = frame.contains(*box.min) and frame.contains(*box.max)
            if is_inside and not box.count_overlaps(taken):
                break
        else:
            label.remove()
            return
        taken.append(box)
        label.xyann = x, y
        # A label that stands clear of its topic's centre gets a line to it.
        if (far := 2 * pixels * max(abs(x) / box.width, abs(y) / box.height)) > 1:
            end = x - x / far, y - y / far
            line = {"arrowstyle": "-", "color": ink, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", centre, end, textcoords="offset points", arrowprops=line, zorder=2)
