"""References without ids: which are one work, in files and in the library."""

import gzip
import re
import shutil
from itertools import combinations
from pathlib import Path

import polars as pl
import pytest
from support import tsv, write

import meshrel_cli as meshrel

JOBS = Path(__file__).with_name("reference_jobs")
# Without a place, a reference in the style of Web of Science has nothing but its whole text.
WITH_A_PLACE = [
    "van Döe AB, 1999, INVENT J, V50, P5",
    "VANDOE A, 1999, INVENTED JOURNAL, V50, P5, DOI 10.1000/a",
    "Van Doe, AB, 1999, INVENT J, V50, P05",
    "van Doe Annabel, 1999, Invent J, V50, P5.",
    "van Doe Annabel B., 1999, Invent J, V50, P5",
    "van Doe, A. B. (1999). Invent J. A50, 5-9.",
    "van Doe A.B., Jr.; Roe C., Invent J, 50, pp. 5-9, (1999)",
    "van Doe A.B., Roe C., Invent J, 50, pp. 5-9, (1999)",
]
WITH_A_TITLE_TOO = [
    "van Doe A.B., Roe C., Et al., Magnets in the wild, Invent J, 50, 6, pp. 5-9, (1999)",
    "van Doe, Ann B.; Roe, Cy, Magnets in the Wild, Invent J, 50, pp. 5-9, (1999)",
    "VAN DOE, A., ROE, C., MAGNETS IN THE WILD (1999) INVENT J, 50 (6), PP. 5-9. , MAY",
    "Van Doe, A., Magnets in the <i>wild</i> (1999) Invent J, 50 (6), art. no. 5",
    "van Doe AB, Roe C. Magnets in the wild. Invent J. 1999 Jan 5;50(6):5-9. PMID: 77",
    "van Doe A, Roe C (1999) Magnets in the wild. Invent J 50:5–9",
    "van Doe, A. B., & Roe, C. (1999). Magnets in the wild. Invent Journal, 50(6), 5–9.",
    "van Doe, A. et al. Magnets in the wild. Invent J. 50, 5–9 (1999).",
    "van Doe, A.; Roe, C. Magnets in the wild. Invent J. 1999, 50, 5–9.",
]
WITH_ONLY_A_TITLE = [
    "van Doe A.B., Magnets in the wild, Invent J, 50, 6, (1999)",
    "van Doe, A., (1999) Magnets in the Wild, , Leeds: Publisher",
    "VANDOE A, 1999, MAGNETS IN THE WILD",
    "van Doe Ann B., 1999, MAGNETS IN THE WILD",
    "van Doe A. Magnets in the wild. 2nd ed. Leeds, UK: Publisher; 1999.",
]


def table(*lists, name="a.csv"):
    ids = [f"p{number}" for number in range(len(lists))]
    pl.DataFrame({"id": ids, "title": ids, "references": lists}).write_csv(name)
    return name


def coupled(*lists):
    scores = meshrel.score(table(*lists), measure="coupling").to_frame()
    return {(int(a[1:]), int(b[1:])) for a, b, score in scores.rows() if score}


@pytest.mark.parametrize("name", sorted(path.name for path in JOBS.iterdir()))
def test_the_usual_layouts(run, name):
    result = run("score", JOBS / name, "--measure", "coupling")
    assert tsv(result.stdout)["score"].to_list() == [0.5, 0.25, 0]
    assert "12 references read: " in result.stderr


@pytest.mark.parametrize(
    "texts",
    [WITH_A_PLACE + WITH_A_TITLE_TOO, *([each, *WITH_ONLY_A_TITLE] for each in WITH_A_TITLE_TOO)],
)
def test_one_work_in_every_style(texts):
    assert coupled(*texts) == set(combinations(range(len(texts)), 2))


@pytest.mark.parametrize(
    ("a", "b"),
    [
        *(
            ("Doe A, 1999, J, V5, P7", f"Doe A, {b}")
            for b in ("1998, J, V5, P7", "1999, J, V5, P8")
        ),
        ("Doe A, 1999, J, V5, P7", "Doer A, 1999, J, V5, P7"),
        ("Doe A, 1999, J, V5, P7, DOI 10.1000/a", "Doe A, 1999, J, V5, P7, DOI 10.1000/b"),
        ("Doe A, 1999, J, V5, P7, PMID 11", "Doe A, 1999, J, V5, P7, PMID 12"),
        ("Doe A., On coils, J, 5, pp. 7-9, (1999)", "Doe A., On coils, Conf, 2, pp. 1-3, (1999)"),
        ("Doe A., On coils, J, 5, 2, (1999)", "Doe A., On wires, J, 5, 2, (1999)"),  # an issue
        ("Doe A., Roe B., Phys. Rev. B, 5, (1999)", "Doe A., Poe C., Phys. Rev. B, 6, (1999)"),
        ("Wang X, 2020, J CLEAN PROD", "Wang Y, 2020, J CLEAN PROD"),
        ("[Anonymous], 2004", "[Anonymous], 2004"),
        ("(2004)", "(2004)"),
        ("European Council, 2017, Annual Report", "European Commission, 2017, Annual Report"),
        ("World Bank; Doe A., On coils, (1999)", "World Bank; Roe B., On wires, (2001)"),
        ("Doe A, 1999, P INT C, P12", "Doe A, 1999, P INT C, P120"),
    ],
)
def test_two_works(a, b):
    assert not coupled(a, b)


def test_the_reports_of_a_body():
    texts = (
        "World Bank. Coils of the world. Leeds: WB; 2019.",
        "World Bank, 2019, Coils of the World",
    )
    assert len(coupled(*texts, "World Bank (2019). Coils of the world. Leeds.")) == 3


def test_a_text_that_fits_two_works_joins_neither():
    text = "Doe A, 1999, J, V5, P7"
    assert coupled(text, f"{text}, DOI 10.1000/a") == {(0, 1)}
    assert coupled(text, text, f"{text}, DOI 10.1000/a", f"{text}, DOI 10.1000/b") == {(0, 1)}
    both = "Doe A., On coils, J, 5, pp. 7, (1999)", "Doe A., On coils, Conf, 2, pp. 1, (1999)"
    assert not coupled(*both, "Doe A., On coils, (1999)")


def test_a_reference_with_the_dois_of_two_works_goes_by_its_text():
    a, b = "Doe A, 1999, J, V5, P7, DOI", "Roe B, 2001, J, V7, P1, DOI"
    double = f"{b} [10.1000/a, 10.1000/b]"
    assert coupled(f"{a} 10.1000/a", f"{b} 10.1000/b", double) == {(1, 2)}
    assert coupled("10.1000/b", double) == {(0, 1)}  # the other may be a slip


def test_what_cannot_be_used_counts_in_the_length_and_is_said(run):
    shared = "Doe A, 1999, J, V5, P7"
    path = table(f"{shared}; [Anonymous], 2004; [Anonymous], 2004; 10.1000/a", shared)
    result = run("explain", "p0", "p1", "--records", path, "--measure", "coupling")
    [row] = tsv(result.stdout).to_dicts()
    assert shared in row.values() and 0.5 in row.values()
    tally = "5 references read: 1 with an id, 2 matched by text, and 2 that could not be used."
    assert tally in result.stderr and tally in run("inspect", path).stderr
    assert tally in run("import", "--references", path).stderr


CITED = {
    "a.ris": "TY  - JOUR\nAU  - Döe, Ann\nTI  - Other\nPY  - 1999\nVL  - 5\nC7  - e7\nER  - \n",
    "a.csv": "Title,Authors,Year,Volume,Art. No.,References\nOther,Doe A.; Roe B.,1999,5,e7,\n",
    "b.csv": "title,authors,year\nOn coils and wires,Ann B. Doe; Bo Roe,1999\n",
}


@pytest.mark.parametrize("name", CITED)
def test_a_reference_finds_a_record(name):
    citing = table(
        "Doe A., On coils and wires, J. Appl., 5, pp. e7, (1999)", "Doe A, 1999, J", name="c.csv"
    )
    scores = meshrel.score([write(name, CITED[name]), citing], measure="direct_citation")
    assert scores.to_frame()["score"].to_list() == [1, 0, 0]


def test_the_library_finds_the_works_that_cite_by_text():
    rows = "10.1000/a,First,Doe A,1999,5,7,\n10.1000/b,Second,Roe B,2001,7,1,\n"
    cited = write("cited.csv", f"doi,title,authors,year,volume,pages,references\n{rows}")
    a, b = "Doe A, 1999, J, V5, P7", "Roe B., J, 7, pp. 1-9, (2001)"
    citing = table(f"{a}; {b}", f"{a}; Roe B, 2001, J, V7, P99", "Doe A, 1999, J, V5, P8")
    ids = ["10.1000/a", "10.1000/b"]
    from_files = meshrel.score(ids, records=[cited, citing], measure="cocitation").to_frame()
    meshrel.import_records([cited, citing], references=True)
    assert from_files["score"].item() == pytest.approx(0.5**0.5)
    assert meshrel.score(ids, measure="cocitation").to_frame().equals(from_files)
    assert meshrel.similar("p0", measure="coupling").to_frame()["score"][0] == pytest.approx(0.5)


def test_a_source_with_only_texts_cannot_be_compared_with_one_with_only_ids(run):
    links = write("links.csv", "citing,cited\n11,12\n")
    stderr = run("score", table(WITH_A_PLACE[0]), 11, links, "--measure", "coupling").stderr
    assert "named by their text in a.csv and by PMIDs in links.csv" in stderr


def pairs_in(path):
    scores = meshrel.score(path, measure="coupling").to_frame()
    return set(scores.filter(pl.col("score") > 0)["id_a", "id_b"].rows())


@pytest.mark.slow
def test_real_exports(shared):
    folder = shared / "data" / "references"
    for name, by_equal_text in (("scopus.csv.gz", 2_430), ("scopus.ris.gz", 3_145)):
        assert len(pairs_in(folder / name)) > by_equal_text
    text = gzip.decompress((folder / "wos.txt.gz").read_bytes()).decode()
    with_dois, hidden = pairs_in(folder / "wos.txt.gz"), re.sub(r", DOI .*", "", text)
    found = pairs_in(write("hidden.txt", hidden))
    assert len(found & with_dois) >= 0.98 * len(with_dois) >= 0.98 * 20_310
    assert len(found - with_dois) <= 0.01 * len(found)


def test_importing_again_adds_what_an_earlier_release_left_out(run):
    shutil.copytree(Path(__file__).parents[1] / "sources" / "version3_references", "home")
    command = "score", *(f"10.5555/p{n}" for n in (1, 2, 3)), "--measure", "coupling"
    before = run(*command)
    assert tsv(before.stdout)["score"].to_list() == [1, 0, 0] and "again with --r" in before.stderr
    run("import", JOBS / "wos-text.txt")
    for is_skipped in (False, True):
        imported = meshrel.import_records(JOBS / "wos-text.txt", references=True)
        assert imported["skipped"].item() == is_skipped
    after = run(*command)
    assert tsv(after.stdout)["score"].to_list() == [0.5, 0.25, 0] and "again" not in after.stderr
