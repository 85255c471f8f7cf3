"""`define`: make a measure of a function."""

from typing import Literal

from meshrel_cli.measures.custom.function import ScoreFunction, function_measure
from meshrel_cli.measures.registry import add_measure


def define(
    name: str, function: ScoreFunction, *, needs: Literal["headings", "text"] | None = None
) -> None:
    """From now on in this process, `name` is a measure, in every function and in grids.

    `function(a, b)` gets two Polars frames with a row for each publication: `id`, `title`,
    `abstract`, and `headings` as a list of descriptor ids. It returns the matrix of their scores,
    with a row for each of `a`. Publications that lack what it `needs` are left out and reported.

    >>> import meshrel_cli as meshrel
    >>> def shared(a, b):
    ...     return [[len({*x} & {*y}) for y in b["headings"]] for x in a["headings"]]
    >>> meshrel.define("shared", shared, needs="headings")
    >>> meshrel.score([401440, 401690], measure="shared").to_frame().rows()
    [('401440', '401690', 2.0)]
    """
    add_measure(function_measure(str(name), function, needs))
