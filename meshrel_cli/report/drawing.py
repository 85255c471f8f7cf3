"""What all figures share. They use no pyplot, so they leave a caller's own plots alone."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO, Literal

import matplotlib.style
from matplotlib.figure import Figure

from meshrel_cli.messages import printable

_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "text.parse_math": False,  # a dollar sign in a name is no formula
    "svg.hashsalt": "meshrel",  # the same ids, and so the same file, in every run
}


@contextmanager
def report_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def with_footer(figure: Figure, footer: str) -> Figure:
    """Add a footer to the figure and fix its layout, then return it."""
    text = " ".join(filter(None, [figure.get_supxlabel(), printable(footer)]))
    figure.supxlabel(textwrap.fill(text, int(15 * figure.get_figwidth())), size=8, color="0.3")
    # Lay out once, not again for each format.
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    return figure


def image_bytes(figure: Figure, format: Literal["png", "svg"]) -> bytes:
    """Return the content of the figure's image file, which is the same in every run."""
    content = io.BytesIO()
    figure.savefig(
        content, format=format, dpi=150, metadata={"Date": None} if format == "svg" else {}
    )
    return content.getvalue()


def figure_files(name: str, draw: Callable[[], Figure]) -> dict[str, Callable[[BinaryIO], object]]:
    """Draw a figure, and return the writers of its PNG and its SVG."""
    with report_style():
        figure = draw()
        png, svg = image_bytes(figure, "png"), image_bytes(figure, "svg")
    return {f"{name}.png": lambda f: f.write(png), f"{name}.svg": lambda f: f.write(svg)}
