"""The fast reader of long tables gives what the plain one gives, or gives up."""

import gzip

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meshrel_cli import DataError
from meshrel_cli.formats import tidy_table
from meshrel_cli.formats.archives import open_file
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_entries
from meshrel_cli.formats.publications.tables import long_table, records
from meshrel_cli.formats.spreadsheets import FrameFile
from meshrel_cli.sources.bundled import bundled_records

CELLS = {
    "descriptor": ["D006323", "*Heart Arrest/therapy", "D000818:Animals", " Horses ", "NA", ""],
    "name": ["", "Größe", "a name "],
    "major": ["0", "1", "Y", "", " false"],
    "qualifiers": ["", "therapy", "*di|genetics", "NA", '""', '"di, th"', '"say ""ah"""'],
    "remark": ["", "x", '"a,b"'],
}
DAMAGE = [
    *('"', '""', '" ', ' "', "\t", ",", ";", "|", "\n", "\n\n", "\r", "\r\n", "\0", "\x1a", "\x1c"),
    *("\ufeff", "\udce9", " ", "*", "0", "x", "\n# 1,2\t3\n", '"a\nb"', '"a\tb"', '" ,"', "# "),
]


def outcomes(file, conventions=Conventions(), bytes_at_once=40):  # noqa: B008
    """Return what each reader makes of a file, and whether the fast one read it to the end."""
    found, in_bulk, read = [], [], long_table.read_entries

    def noting(*arguments):
        in_bulk.append(read(*arguments))
        return in_bulk[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(long_table, "read_entries", noting)
        patch.setattr(tidy_table, "_BYTES_AT_ONCE", bytes_at_once)
        for large in (0, float("inf")):
            patch.setattr(records, "_LARGE_TABLE", large)
            try:
                frame = read_entries(file, conventions).frame
                found.append((frame.schema, frame.rows()))
            except DataError as error:
                found.append(str(error))
    return *found, any(entries is not None for entries in in_bulk)


@st.composite
def tables(draw):
    others = draw(st.sets(st.sampled_from(list(CELLS)[1:])))
    columns = draw(st.permutations(["pmid", "descriptor", *sorted(others)]))
    ids = [id_ for id_ in draw(st.lists(st.integers(1, 5), max_size=4)) for _ in range(2)]
    rows = [
        {"pmid": str(id_)} | {name: draw(st.sampled_from(cells)) for name, cells in CELLS.items()}
        for id_ in [7, 7, *ids]
    ]
    rows[0]["descriptor"] = "Humans"
    delimiter, end = draw(st.sampled_from("\t,;")), draw(st.sampled_from(["\n", "\r\n"]))
    lines = [columns, *([row[name] for name in columns] for row in rows)]
    return end.join(map(delimiter.join, lines)) + draw(st.sampled_from(["", end]))


@given(tables(), st.booleans())
def test_a_regular_table_is_read_in_bulk(text, is_mesh):
    fast, plain, in_bulk = outcomes(InputFile("t", text.encode()), Conventions(mesh=is_mesh))
    assert in_bulk and fast == plain


@settings(max_examples=100)
@given(tables(), st.lists(st.tuples(st.integers(0, 300), st.sampled_from(DAMAGE)), max_size=2))
def test_a_damaged_table_gives_the_plain_readers_records_or_error(text, damage):
    start = text.index("\n")
    for place, insertion in damage:
        place = start + place % (len(text) - start + 1)
        text = text[:place] + insertion + text[place:]
    file = InputFile("t", text.encode(errors="surrogateescape"))
    fast, plain, _ = outcomes(file, bytes_at_once=1000)
    assert fast == plain


@pytest.mark.parametrize(
    "header, last",
    [
        ("pmid,descriptor,major", "8,Horses"),
        ("pmid,descriptor,major", "8,Horses,0,more\n9,Horses"),
        ("pmid,descriptor,major", "8,Horses,0,\n9,Horses"),
        ("pmid,descriptor,major", "9,Horses\n8,Horses,0,"),
        ("pmid,descriptor,major", "9,Horses\n8,Horses,0,\n"),
        ("pmid,descriptor,major", "8,Horses,maybe"),
        ("pmid,descriptor,major", "08,Horses,0"),
        ("pmid,descriptor,major", "10.1000/x,Horses,0"),
        ("pmid,descriptor,major", ",Horses,0"),
        ("pmid,descriptor,major", "8,Horses;Mice,0"),
        ("pmid,descriptor,major", "pmid,descriptor,major"),
        ("id,descriptor,major", "8,Horses,0"),
        ("pmid,descriptor,year", "8,Horses,1999"),
        ("pmid,mesh terms,remark", "8,Horses,0"),
    ],
)
def test_the_fast_reader_gives_up(header, last):
    text = f"{header}\n" + "7,Humans,0\n" * 9 + last
    fast, plain, in_bulk = outcomes(InputFile("t", text.encode()), bytes_at_once=1000)
    assert not in_bulk and fast == plain


@pytest.mark.parametrize("name", ["t.tsv.gz", "t.csv", "t.parquet"])
def test_real_headings_in_any_order_and_container(name, tmp_path):
    real = bundled_records().frame.head(300).select("headings", pmid="id")
    rows = real.explode("headings").unnest("headings")
    rows = rows.sort("descriptor", pl.col("pmid") > "399400") if name == "t.csv" else rows
    if name == "t.tsv.gz":
        (tmp_path / name).write_bytes(gzip.compress(rows.write_csv(separator="\t").encode()))
    else:
        (rows.write_csv if name == "t.csv" else rows.write_parquet)(name)
    fast, plain, in_bulk = outcomes(open_file(name), bytes_at_once=20_000)
    assert in_bulk and fast == plain and len(fast[1]) == 300


@given(
    st.lists(
        st.tuples(
            st.sampled_from([7, 7, 8, 9, None]),
            st.sampled_from([*CELLS["descriptor"], None]),
            st.sampled_from([True, False, None]),
        )
    ),
    st.sampled_from([pl.Int64, pl.Float64, pl.String]),
    st.sampled_from([pl.Boolean, pl.Int8, pl.String]),
    st.sampled_from([pl.String, pl.Categorical]),
)
def test_a_frame_of_any_types_gives_the_plain_readers_records(rows, ids, flags, names):
    rows = [(7, "Humans", False)] * (len(rows) + 2) + rows
    frame = pl.DataFrame(rows, ["pmid", "descriptor", "major"], orient="row")
    frame = frame.cast({"pmid": ids, "descriptor": names, "major": flags})
    fast, plain, in_bulk = outcomes(FrameFile("t", frame))
    assert fast == plain and (in_bulk or ids == pl.Float64 or frame["pmid"].has_nulls())
