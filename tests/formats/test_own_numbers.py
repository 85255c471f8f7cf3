"""Files of a user's vectors and scores."""

import gzip
import io
import pickle
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from support import write

from meshrel_cli import DataError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.pair_scores import read_pair_scores
from meshrel_cli.formats.vectors import read_vectors

IDS, VALUES = ["401440", "7"], [[0.5, -2.0], [3.0, 0.0]]
TABLE = "id,x,y\n401440,0.5,-2\n7,3,0\n"


def saved(save, *arguments, **keywords):
    content = io.BytesIO()
    save(content, *arguments, **keywords)
    return content.getvalue()


def parquet(**columns):
    return saved(pl.DataFrame(columns).write_parquet)


def opened(content):
    return InputFile.at(write("given", content))


VECTORS = {
    "csv": TABLE,
    "gzip": gzip.compress(TABLE.encode()),
    "utf-16": TABLE.replace(",", "\t").encode("utf-16"),
    "no header": "401440 0.5 -2\n7 3 0",
    "decimal comma": "Vectors\nPMID;x;y\nPMID:401440;0,5;−2\n7.0;3;0",
    "row numbers and details": ",title,0,pmid,1,year\n0,A,.5,401440,-2,1977\n1,B,3,7,0,1975",
    "other ids": "pmid,pmcid,x,y\n401440,5,.5,-2\n7,6,3,0",
    "ids as row names": ",0,1\n401440,0.5,-2\n7,3,0",
    "another name for the id": TABLE.replace("id", "paper"),
    "lists": 'id,embedding\n401440,"[0.5, -2.0]"\n7,[3. 0.]',
    "a repeat": TABLE + "7,3,0",
    "wide parquet": parquet(x=[0.5, 3], id=[401440, 7], y=[-2, 0]),
    "parquet lists": parquet(id=IDS, title=["A", "B"], vector=VALUES),
    "parquet arrays": parquet(pmid=IDS, vector=np.array(VALUES, np.float32)),
    "npz": saved(np.savez, ids=IDS, vectors=VALUES),
    "other npz": saved(np.savez_compressed, pmids=[401440, 7], X=np.float16(VALUES), years=[1, 2]),
    "npy with fields": saved(
        np.save, np.array([*zip(IDS, VALUES, strict=True)], [("id", "S8"), ("vector", float, 2)])
    ),
    "npy with ids first": saved(np.save, np.c_[[401440, 7], VALUES]),
}


@pytest.mark.parametrize("kind", VECTORS)
def test_vectors(kind):
    ids, values = read_vectors(opened(VECTORS[kind]))
    assert (ids.to_list(), values.tolist()) == (IDS, VALUES)


@pytest.mark.parametrize(
    "listed", ["pmid\n401440\n7\n", '["401440", 7]', "n,pmid\n1,401440\n2,7", saved(np.save, IDS)]
)
def test_ids_in_a_file_of_their_own(listed):
    ids, values = read_vectors(opened(saved(np.save, VALUES)), InputFile.at(write("ids", listed)))
    assert (ids.to_list(), values.tolist()) == (IDS, VALUES)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE + "8,1", "line 4: the header has 3 columns and this row has 2"),
        (TABLE + "8,1,2,3", "line 4: the header has 3 columns and this row has 4"),
        ("7 1 2\n8 1", "line 2: this row has 1 numbers, and the first has 2"),
        (TABLE + "8,1,", "line 4: a number is missing"),
        (TABLE + "8,1,nan", "line 4: 'nan' is not a number"),
        (TABLE + "8,1,NA", "line 4: 'NA' is not a number"),
        ("7 nan nan\n8 1 2", "line 1: 'nan' is not a number"),
        (TABLE + "8,1,inf", "the vector of 8 holds"),
        (TABLE + "7,1,2", "7 has two different vectors"),
        (TABLE + ",1,2", "vector 3 has no id"),
        (TABLE + "4.0144E+7,1,2", "lost digits"),
        ("id\tx\n7\t1,234", "decimals or thousands"),
        ("id,v\n7,[1 2 ... 3]", "'...' is not a number"),
        ("id,x,y\n", "no vectors"),
        ("id\n7\n8", "no vectors"),
        (parquet(id=IDS, x=[1, None]), "the vector of 7 holds"),
        (parquet(id=IDS, v=[[1, None], [1, 2]]), "the vector of 401440 holds"),
        (parquet(id=IDS, v=[[1, 2], [1]]), "differ in length"),
        (parquet(id=IDS, v=VALUES, size=[1, 2]), "one column of lists"),
        (parquet(id=IDS, x=["1", "2"]), "does not hold numbers"),
        (parquet(id=np.float32([1, 2]), x=[1, 2]), "lose digits"),
        (saved(np.save, VALUES), "have no ids"),
        (saved(np.save, np.float32([[30_000_001, 1], [7, 2]])), "lose digits"),
        (saved(np.save, VALUES)[:-5], "cut off"),
        (saved(np.savez, ids=IDS, vectors=VALUES)[:-30], "cut off"),
        (saved(np.savez, ids=IDS[:1], vectors=VALUES), "2 vectors and 1 ids"),
        (saved(np.savez, ids=IDS, a=VALUES, b=VALUES), "one matrix"),
        (saved(np.savez, ids=IDS, vectors=[[1, np.nan], [1, 2]]), "401440 holds NaN"),
        (saved(np.savez, ids=np.array([Trap(), Trap()]), vectors=VALUES), "could run code"),
        (saved(np.save, np.array([Trap()])), "could run code"),
        (pickle.dumps(Trap()), "could run code"),
    ],
    ids=lambda value: value if isinstance(value, str) else "binary",
)
def test_bad_vectors(content, message):
    with pytest.raises(DataError, match=f"^given.*{message}"):
        read_vectors(opened(content))
    assert not Path("unpickled").exists()


PAIRS = "id_a,id_b,score\n1,2,0.5\nx,1,-inf\n"


@pytest.mark.parametrize(
    "content",
    [
        PAIRS,
        PAIRS + "PMID:2,1,0.5000000000000001\n1,x,-inf",
        "1 2 0.5\nx 1 -inf",
        "Weight;Source;Target\n0,5;2;1\n-Inf;1;x",
        parquet(id_a=["1", "x"], id_b=[2, 1], score=[0.5, -np.inf]),
    ],
    ids=range(5),
)
def test_pair_scores(content):
    table = read_pair_scores(opened(content))
    one, two, x = map(table.ids.index_of, "12x")
    found = table.find(np.array([one, two, one, two]), np.array([two, one, x, x]))
    np.testing.assert_array_equal(found, [0.5, 0.5, -np.inf, np.nan])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PAIRS + "2,1,0.6", "line 4: 2 with 1 scores 0.6 here and 0.5 on line 2"),
        (PAIRS + "2,3,NaN", "line 4: 'NaN' is not a number"),
        (PAIRS + "2,3,", "line 4: a number is missing"),
        (PAIRS + "2,3", "line 4: the header has 3 columns"),
        (PAIRS + "2,3,inf", "line 4: inf is too large"),
        (PAIRS + "2,,1", "line 4: a publication id is missing"),
        ("id_a,id_b,distance\n1,2,3", "no column is named score"),
        ("1 2", "expected two ids and a score"),
        ("id_a,id_b,score\n", "no scores"),
    ],
)
def test_bad_pair_scores(content, message):
    with pytest.raises(DataError, match=message):
        read_pair_scores(opened(content))


def test_ids_that_look_like_a_header():
    assert read_pair_scores(opened("a b 0.5\na c 1")).scores.tolist() == [0.5, 1]


def test_scores_too_small_to_tell_apart_are_pointed_out(caplog):
    read_pair_scores(opened("1 2 1e-14\n1 3 2e-14"))
    assert "12 decimals" in caplog.text
