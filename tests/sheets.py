"""Writing and reading a reviewer's sheets, without meshrel."""

import csv
import json
from pathlib import Path

import openpyxl
import polars as pl
from support import write


def save(name, header, rows):
    if name.endswith(".xlsx"):
        book = openpyxl.Workbook()
        for row in (header, *rows):
            book.active.append(list(row))
        for cell in (cell for row in book.active for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
        book.save(name)
    elif name.endswith(".jsonl"):
        write(name, "\n".join(json.dumps(dict(zip(header, row, strict=True))) for row in rows))
    elif name.endswith(".parquet"):
        pl.DataFrame(rows, header, orient="row").write_parquet(name)
    else:
        with Path(name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter="\t" if ".tsv" in name else ",").writerows([header, *rows])
    return name


def rows_of(name):
    """Return a table's rows as dictionaries of text."""
    if name.endswith(".xlsx"):
        header, *rows = openpyxl.load_workbook(name).active.values
    elif name.endswith((".jsonl", ".parquet")):
        frame = pl.read_ndjson(name) if ".jsonl" in name else pl.read_parquet(name)
        header, rows = frame.columns, frame.rows()
    else:
        with Path(name).open(newline="", encoding="utf-8") as file:
            header, *rows = csv.reader(file, delimiter="\t" if ".tsv" in name else ",")
    assert len(set(header)) == len(header)
    texts = (["" if cell is None else str(cell) for cell in row] for row in rows)
    return [dict(zip(header, row, strict=True)) for row in texts]
