"""`define`: make a measure of a function."""

from typing import Literal

from meshrel_cli.measures.custom.function import ScoreFunction, function_measure
from meshrel_cli.measures.registry import add_measure


def define(
    name: str,
    function: ScoreFunction,
    *,
    needs: Literal["headings", "text", "references", "citers", "links"] | None = None,
) -> None:
    """Make `name` a measure in every function and in grids, for the rest of this process.

    Args:
        name: Letters, digits and underscores. A built-in measure's name is refused.
        function: Takes two Polars frames with a row for each publication: `id`, `title`,
            `abstract`, and `headings` as a list of descriptor ids. It returns the matrix of their
            scores, with a row for each publication of the first frame.
        needs: Publications that lack this are left out and reported. With "references" or
            "citers", the frames also have those two columns, which are lists of ids. "links" adds
            the columns and leaves out no publication.

    Example:
        >>> import meshrel_cli as meshrel
        >>> def shared(a, b):
        ...     return [[len({*x} & {*y}) for y in b["headings"]] for x in a["headings"]]
        >>> meshrel.define("shared", shared, needs="headings")
        >>> meshrel.score([401440, 401690], measure="shared").to_frame().rows()
        [('401440', '401690', 2.0)]
    """
    add_measure(function_measure(str(name), function, needs))
