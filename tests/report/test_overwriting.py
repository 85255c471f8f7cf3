"""No output replaces an input, and the command says so before it does any work."""

from pathlib import Path

import openpyxl
import pytest
from support import write

import meshrel_cli
from meshrel_cli.commands.options import TABLES_WRITTEN


@pytest.mark.parametrize(
    ("command", "name"), [(c, name) for c, names in TABLES_WRITTEN.items() for name in names]
)
def test_out_is_refused_before_the_input_is_read(run, command, name):
    path = write(f"out/{name}", b"\0 no table")
    by = [] if command == "map" else ["--by", "group"]
    assert "is an input" in run(command, path, *by, "--out", "out", code=2).stderr


def test_the_workbook_of_a_sheet_is_an_input(run):
    book = openpyxl.Workbook()
    book.active.title = "No #1"
    for cell in ("pmid", 401440, 401441):
        book.active.append([cell])
    book.save("book.xlsx")
    before = Path("book.xlsx").read_bytes()
    assert "is an input" in run("score", "book.xlsx#No #1", "-o", "book.xlsx", code=2).stderr
    with pytest.raises(meshrel_cli.UsageError, match="is an input"):
        meshrel_cli.score("book.xlsx#No #1").write("book.xlsx")
    assert Path("book.xlsx").read_bytes() == before
