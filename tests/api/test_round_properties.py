"""Any sheet, through any chain of formats, keeps every typed cell and decision, and gains none."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sheets import rows_of, save

import meshrel_cli

TABLES = ["csv", "tsv", "xlsx", "parquet", "jsonl"]  # the last is read only as a ranking
SUBJECTS = "moths", "rivets", "orchards", "harbours", "lamps"
# Names that meshrel has itself, or reads, or that trouble a format.
NAMES = [
    *("rank", "Score", "reasons", "note", "nearest_seed", "Major", "notes", "url", "Authors"),
    *("volume", "Pages", "keywords", "Remark", "Dose [mg]: max", "=sum", "Größe", "x, y", "ris_C1"),
]
PIECES = [
    *("ask Bo", "007", "1.50", "12", "=1+1", "-", "'", "@", '"', '\\"', "; ", " | ", ",", "\t"),
    *("\n", "\n\n", "\nER  - ", "\nTI  - x", "\n123456\tpatients", "# ", "<b>", "&amp;", "é", "😀"),
    *("not found", "conflicting decisions", "meshrel rank 1", "]: ", "NA", "Doe, A.", "3-4"),
]
# Each value with whether it takes its row out of the ranking.
DECISIONS = {
    **dict.fromkeys(["1", "0", "Include", "no", "Exclude - too old, n=3", "yes (pilot)"], True),
    **dict.fromkeys(["", "maybe", "?", "Duplicate", "not vetted", "yes / no"], False),
}

cells = st.lists(st.sampled_from(PIECES), max_size=4).map(lambda parts: "".join(parts).strip())


@st.composite
def sheets(draw):
    """The first row is included and the second is open. Later ones may share a title and year."""
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    assume(not {"rank", "Score", "nearest_seed"} <= {*names})  # which would be a ranking of ours
    key = draw(st.sampled_from(["id", "pmid", "doi"]))
    column = draw(st.sampled_from(["included", "Decision", "Final verdict"]))
    labels = ["1", "", *draw(st.lists(st.sampled_from(list(DECISIONS)), max_size=4))]
    rows = []
    for n, label in enumerate(labels):
        id_ = {"id": f"r{n}", "pmid": f"9900000{n}", "doi": f"10.5555/p{n}"}[key]
        twin = key != "id" and n > 1 and draw(st.booleans())
        title = f"A long study of {SUBJECTS[0 if twin else n % 5]} in winter, part {n * (not twin)}"
        own = {name: draw(cells) for name in names}
        rows.append({key: id_, "title": title, "year": "2020", column: label, **own})
    return key, column, rows


@pytest.mark.slow
@settings(max_examples=120)
@given(
    sheets(),
    st.sampled_from(TABLES[:-1]),
    st.lists(st.sampled_from([*TABLES, "ris", "ris"]), min_size=1, max_size=3),
)
def test_rounds_keep_all_and_add_nothing(sheet, first, chain):
    key, column, rows = sheet
    name = save(f"sheet.{first}", list(rows[0]), [list(row.values()) for row in rows])
    for number, suffix in enumerate([*chain, "tsv"]):
        ranking = meshrel_cli.rank(name, labels=name, measure="tfidf")
        ranking.write(name := f"round{number}.{suffix}")
        undecided = {row[key] for row in rows if not DECISIONS[row[column]]}
        assert {*ranking.to_frame()["id"]} == undecided

    written = {row["id"]: row for row in rows_of(name)}
    assert len(written) == len(rows)
    for row in rows:
        found = written[row[key]]
        for name, cell in row.items():
            is_ours = name.lower() in ("rank", "score", "reasons", "note", "nearest_seed")
            assert found.get(f"{name} (own)" if is_ours else name, "") == cell, name
        assert not any(found.get(name) for name in {"included", "decided_elsewhere"} - {column})
