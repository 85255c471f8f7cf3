"""Term frequencies for today's papers, and the former names of headings."""

import gzip

import polars as pl
import pytest
from fake_services import HTML_PAGE
from support import ARREST, FAILURE, HUMANS, ROOT, SAMPLE, as_table, as_xml, write

import meshrel_cli
from meshrel_cli import DataError
from meshrel_cli.inputs.frequencies import outside_frequencies
from meshrel_cli.model.records import Heading, Record
from meshrel_cli.sources.bundled import bundled_vocabulary
from meshrel_cli.sources.remote.heading_counts import PATH
from meshrel_cli.terms.information_content import information_content

NLM = (
    f"DUI|CUI|Total|MED|MBD|RST\n{HUMANS}|C1|2000|1|1|1\n{ARREST}|C2|1|0|0|1\nD005260|C3|9|3|3|3\n"
)
MODERN = "pmid,mesh\n1,Young Adult; Humans\n2,COVID-19; Humans"
RENAMES = pl.read_csv(ROOT / "data/former_names.tsv", separator="\t", comment_prefix="#")


def counts(which):
    vocabulary = bundled_vocabulary()
    found = outside_frequencies(which, vocabulary).counts
    return found[vocabulary.find(pl.Series([HUMANS, ARREST, FAILURE]))].tolist()


@pytest.mark.parametrize(
    "table",
    [
        NLM,
        f"descriptor\tcount\n{HUMANS}\t2000\n{ARREST}\t1\nC000001\t5",
        'Counts of 2024\nHeading,Frequency\nHumans,"2,000"\nCardiac Arrest,1.0',
        f"{HUMANS} 2000\n{ARREST} 1",
    ],
)
def test_a_table_of_counts(table):
    assert counts(write("counts.txt", table)) == [2001, 2, 1]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Gout,-1", "line 3: '-1' is not a count"),
        ("Gout,0.5", "not a count"),
        ("Gout,2.000", "not a count"),
        ("Gout,", "not a count"),
        ("Humans,6", "two different counts"),
    ],
)
def test_bad_counts(row, message):
    with pytest.raises(DataError, match=message):
        counts(write("counts.csv", f"descriptor,count\nHumans,5\n{row}"))


def test_counts_give_the_scores_of_the_records_they_count(run):
    records = write("r.tsv", as_table(SAMPLE))
    meshrel_cli.load(records).group_by("descriptor").len("count").write_csv("counts.csv")
    by_counts, by_records = (
        run("score", records, "--frequencies", f) for f in ("counts.csv", records)
    )
    assert by_counts.stdout == by_records.stdout


def test_medline2024(run, services):
    arguments = "score", write("modern.csv", MODERN), "--frequencies", "medline2024"
    assert "meshrel download medline2024" in run(*arguments, code=1).stderr
    services.files[PATH] = HTML_PAGE
    assert "HTML page" in run("download", "medline2024", code=1).stderr
    services.files[PATH] = gzip.compress(NLM.encode())
    run("download", "medline2024")
    assert counts("medline2024") == [2001, 2, 1] and "unseen" not in run(*arguments).stderr
    grid = write("grid.yaml", "dataset: demo\nfrequencies: medline2024\nmeasures: [salton]")
    assert "Background: medline2024" in run("benchmark", "--config", grid).stderr


def test_one_warning_when_the_default_background_is_too_old(run):
    modern = write("modern.csv", MODERN)
    stderr = run("score", modern, "--measure", "salton", "--measure", "mts", "--strict").stderr
    assert (
        stderr.count("50% of the headings are unseen") == 1
        and "--frequencies medline2024" in stderr
    )
    assert "unseen" not in run("score", modern, "--measure", "mts(graph=unit)").stderr
    assert "unseen" not in run("score", ROOT / "data/pmids.txt").stderr


def test_real_counts(shared):
    vocabulary, folder = bundled_vocabulary(), shared / "data/frequencies"
    [young_adult, fever] = vocabulary.find(pl.Series(["Young Adult", "Fever"]))
    today = outside_frequencies(folder / "pubmed-2026.tsv.gz", vocabulary).counts
    assert information_content(vocabulary, today)[young_adult] == pytest.approx(7.5, abs=0.05)
    sample = outside_frequencies(folder / "MH_freq_counts_2024.sample.txt", vocabulary)
    assert sample.counts[fever] == 43_537 + 1


def test_every_former_name_leads_to_its_heading():
    vocabulary = bundled_vocabulary()
    found = vocabulary.terms["name"].gather(vocabulary.find(RENAMES["former"]))
    assert found.to_list() == RENAMES["current"].to_list()


def test_every_former_name_leads_where_nlms_entry_term_does(shared):
    path = shared / "data/vocabularies/mesh2022-entry-terms.tsv.gz"
    entries = pl.read_csv(path, separator="\t", quote_char=None).rows()
    nlms, vocabulary = {term.lower(): id_ for id_, term in entries}, bundled_vocabulary()
    assert {"Whites", "Asians"} <= set(RENAMES["former"])
    found = vocabulary.terms["id"].gather(vocabulary.find(RENAMES["former"]))
    assert found.to_list() == [nlms[name.lower()] for name in RENAMES["former"]]


def test_the_remedy_for_an_unknown_name_is_the_full_edition(run):
    path = write("r.xml", as_xml([*SAMPLE, Record("5", [Heading("Lung Cancer")])]))
    stderr = run("score", path).stderr
    assert "--vocabulary mesh2024" in stderr and "newer" not in stderr
