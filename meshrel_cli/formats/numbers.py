"""Numbers in the cells of a table. What is not certainly a number is refused."""

import math
import re
from collections.abc import Sequence

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.messages import quoted

_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def numbers_in(cells: Sequence[str], delimiter: str, file: InputFile, line: int) -> list[float]:
    """Read each cell as a number, which may have a decimal comma or a typographic minus.

    NaN is refused. Infinity is returned, for the caller to judge.
    """
    try:
        values = list(map(float, cells))
        if not any(map(math.isnan, values)):
            return values
    except ValueError:
        pass
    return [_number(cell, delimiter, file, line) for cell in cells]


def is_number(cell: str) -> bool:
    try:
        return not math.isnan(float(_plain(cell)))
    except ValueError:
        return False


def _number(cell: str, delimiter: str, file: InputFile, line: int) -> float:
    if not is_number(cell):
        problem = f"{quoted(cell)} is not a number" if cell else "a number is missing"
        raise file.error(f"{problem}. Correct it, or remove the row.", line)
    if delimiter != ";" and _COULD_BE_THOUSANDS.fullmatch(cell):
        raise file.error(f"the comma in {cell} may mark decimals or thousands. Use a point.", line)
    return float(_plain(cell))


def _plain(cell: str) -> str:
    return cell.replace(",", ".").replace("−", "-")
