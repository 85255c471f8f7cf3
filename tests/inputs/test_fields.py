"""Each field of a record, whichever there are, survives merging and the store."""

import polars as pl
import pytest

from meshrel_cli.model.copies import merge_copies
from meshrel_cli.model.records import ALL_FIELDS, FIELDS, SCHEMA, Record, Records, in_schema
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.store.library import Library

MERGED = [name for name, field in FIELDS.items() if field.merge]


def example(name):
    dtype = SCHEMA[name]
    return ["x"] if dtype == pl.List else 7 if dtype.is_integer() else "x"


def values(records, name):
    return records.frame[name].to_list()


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("name", MERGED)
def test_a_copy_without_a_field_does_not_erase_it(name, order):
    copies = [Records.collect([r]) for r in (Record("1", **{name: example(name)}), Record("1"))]
    assert values(merge_copies(copies[::order]).records, name) == [example(name)]


@pytest.mark.parametrize("name", MERGED)
def test_the_library_keeps_a_field_and_loads_it_when_needed(name):
    Library().add_file(Records.collect([Record("1", **{name: example(name)})]), "a", ALL_FIELDS)
    assert values(Library().find(["1"], [name]), name) == [example(name)]
    unasked = None if FIELDS[name].on_demand else example(name)
    assert values(Library().find(["1"]), name) == [unasked]


def test_a_source_that_lacks_fields_has_them_blank():
    assert in_schema(pl.DataFrame({"id": ["1"]})).row(0) == ("1", *[None] * (len(FIELDS) - 1))
    assert bundled_records().frame.schema == SCHEMA
