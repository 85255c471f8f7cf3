"""Agreement with the reference values on Cohen 2006, within the specified tolerances."""

import hashlib

import numpy as np
import polars as pl
import pytest
from support import HUMANS, PLAIN, ROOT, assert_reference_grid, records_in, tsv, write

import meshrel_cli
from meshrel_cli.evaluation import published
from meshrel_cli.formats.dataset_files import read_topics
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_records
from meshrel_cli.model.corpus import match
from meshrel_cli.sources.bundled import bundled_vocabulary
from meshrel_cli.sources.remote.judged import COHEN_LABELS, MD5, TREC_TOPICS
from meshrel_cli.terms.space import Background

pytestmark = pytest.mark.slow


@pytest.fixture
def cohen(shared):
    return shared / "data" / "cohen2006"


def test_all_482_variants_from_files(run, shared, cohen):
    dataset = f"{{judgements: '{cohen}/judgements.tsv', records: ['{cohen}/headings.tsv.gz']}}"
    grid = (
        (ROOT / "configs/cohen2006.yaml")
        .read_text()
        .replace("dataset: cohen2006", f"dataset: {dataset}")
    )
    assert_reference_grid(run("benchmark", "--config", write("grid.yaml", grid)).stdout, shared)


@pytest.mark.long
def test_all_482_variants_from_a_download(run, shared, cohen, services):
    topics = set(tsv((cohen / "judgements.tsv").read_text())["topic"])
    labels = (cohen / "epc-ir.clean.tsv").read_text().splitlines(keepends=True)
    services.files[COHEN_LABELS] = "".join(
        row for row in labels if row.split()[0] in topics
    ).encode()
    services.add(
        records_in(read_records(InputFile.at(cohen / "headings.tsv.gz"), Conventions()).frame)
    )
    assert "PubMed has no record for" in run("download", "cohen2006").stderr
    assert_reference_grid(run("benchmark", "--config", "cohen2006").stdout, shared)


def test_a_users_vectors_beside_the_papers_measures(shared, cohen):
    """Vectors of ones for the headings must give the reference values of plain cosine."""
    headings = meshrel_cli.load(cohen / "headings.tsv.gz")
    (ids, rows), (terms, columns) = (
        np.unique(headings[name].to_list(), return_inverse=True) for name in ("id", "descriptor")
    )
    vectors = np.zeros((len(ids), len(terms)), np.int8)
    vectors[rows, columns] = 1
    np.savez("own.npz", ids=ids, vectors=vectors)
    dataset = f"{{judgements: '{cohen}/judgements.tsv', records: '{cohen}/headings.tsv.gz'}}"
    grid = write("grid.yaml", f"dataset: {dataset}\nmeasures: [vectors(file=own.npz), soft_cosine]")
    found = meshrel_cli.benchmark(grid).to_frame()
    expected = tsv((shared / "expected/cohen2006-paper-grid.tsv").read_text())
    for row, name in zip(found.to_dicts(), (PLAIN, found["measure"][1]), strict=True):
        [reference] = expected.filter(measure=name).drop("measure").to_dicts()
        assert {key: row[key] for key in reference} == pytest.approx(reference, abs=1e-4)


def with_text(cohen, measures, headings="headings.tsv.gz", text="text.csv.gz"):
    records = f"['{cohen / headings}', '{cohen / text}']"
    dataset = f"{{judgements: '{cohen}/judgements.tsv', records: {records}}}"
    grid = f"dataset: {dataset}\nranking: {{seeds: [1, 5], iterations: 30}}\nmeasures: {measures}"
    return meshrel_cli.benchmark(write("grid.yaml", grid)).to_frame()


def test_text_and_ranking(shared, cohen):
    expected = tsv((shared / "expected/cohen2006-text.tsv").read_text())
    found = with_text(cohen, [*expected["measure"], "hybrid"])
    for row, reference in zip(found.select(expected.columns).rows(), expected.rows(), strict=False):
        assert row == pytest.approx(reference, abs=1e-4)
    assert found["cliffs_delta"][2] >= 0.28 and found["map_5"][2] >= 0.51
    assert found["phi"][2] > found["phi"][:2].max()


@pytest.mark.parametrize("part", ["headings", "text"])
@pytest.mark.long
def test_hybrid_with_half_removed_ranks_no_worse_than_tfidf(cohen, part):
    stays = pl.col("pmid") % 2 == 0
    if part == "headings":
        table = pl.read_csv(cohen / "headings.tsv.gz", separator="\t").filter(stays)
    else:
        table = pl.read_csv(cohen / "text.csv.gz").with_columns(pl.when(stays).then("abstract"))
    path = write("half.csv", table.write_csv()).resolve()
    tfidf, hybrid = with_text(cohen, ["tfidf", "hybrid"], **{part: path})["map_5"]
    assert hybrid >= tfidf


def test_the_published_values_are_the_papers(shared):
    rows = tsv((shared / "expected" / "paper-table1.tsv").read_text()).rows()
    assert {name: tuple(values) for name, *values in rows} == published.TABLE_1


def test_the_real_topics_file(shared):
    path = shared / "data" / "trec-genomics" / "2006topics.txt"
    assert hashlib.md5(path.read_bytes()).hexdigest() == MD5[TREC_TOPICS]
    assert list(read_topics(InputFile.at(path))) == [str(number) for number in range(160, 188)]


@pytest.mark.parametrize("how", ["listed", "all"])
def test_every_reference_score(run, shared, cohen, how):
    reference = shared / "expected" / "cohen2006-pairs.tsv"
    expected = tsv(reference.read_text())
    ids = pl.concat([expected["id_a"], expected["id_b"]]).unique(maintain_order=True)
    selection = ["--pairs", reference] if how == "listed" else [write("ids.txt", "\n".join(ids))]
    measures = [f"--measure={name}" for name in expected.columns[2:]]
    options = ["--records", cohen / "headings.tsv.gz", "--frequencies", "records"]
    found = tsv(run("score", *selection, *options, *measures).stdout)
    assert found.columns == expected.columns
    assert found[:, :2].equals(expected[:, :2])
    np.testing.assert_allclose(found[:, 2:], expected[:, 2:], rtol=0, atol=1e-6)


def test_the_information_content_of_humans(cohen):
    vocabulary = bundled_vocabulary()
    corpus, _ = match(
        read_records(InputFile.at(cohen / "headings.tsv.gz"), Conventions()), vocabulary
    )
    [ic] = Background(vocabulary, corpus.term_counts()).ic[vocabulary.find(pl.Series([HUMANS]))]
    assert ic == pytest.approx(4.425492, abs=1e-6)


def test_names_of_2012_resolve_as_in_the_reference_table(cohen):
    by_name, by_id = (
        meshrel_cli.load(cohen / name).select("id", "descriptor", "major", "qualifiers")
        for name in ("records.nbib.gz", "headings.tsv.gz")
    )
    # The table lacks one renamed heading, Oceanic Ancestry Group, that meshrel resolves.
    assert {row[1] for row in set(by_name.rows()) - set(by_id.rows())} == {"D044468"}
    assert by_name.height > 0.99 * by_id.height  # the rest have since been renamed


@pytest.mark.parametrize(
    ("judgements", "records"),
    [
        ("cohen2006/judgements.tsv", "cohen2006/headings.tsv.gz"),
        ("trec-genomics/2005-judgements.tsv", "trec-genomics/2005-headings.tsv.gz"),
    ],
)
def test_lineage_cosine_beats_plain_cosine_and_the_papers_best(shared, judgements, records):
    dataset = f"{{judgements: '{shared}/data/{judgements}', records: '{shared}/data/{records}'}}"
    grid = write(
        "grid.yaml", f"dataset: {dataset}\nmeasures: ['{PLAIN}', soft_cosine, lineage_cosine]"
    )
    results = meshrel_cli.benchmark(grid).to_frame()
    assert results["cliffs_delta"][2] >= results["cliffs_delta"][:2].max() + 0.02
    assert results["phi"][2] >= results["phi"][:2].max()
