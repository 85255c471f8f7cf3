"""Publishers' notices, and other text that the measures of words must cope with."""

import re
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from sklearn.feature_extraction.text import TfidfVectorizer
from support import write

import meshrel_cli
from meshrel_cli.model.notices import notices_in

JOBS = Path(__file__).with_name("jobs")
PAPERS = pl.read_csv(JOBS / "copyright.csv")
PLAIN = PAPERS.with_columns(pl.col("Abstract").str.replace(" ©.*", ""))
TEXT = "Asthma is common in children. Steroids helped (p < 0.05)."
NOTICES = [
    "© 2021 Northwind B.V. All rights reserved.",
    "Copyright © 2019 The Authors. Published by Northwind Ltd.. All rights reserved.",
    "Copyright 2002 S. Northwind AG, Basel.",
    "(C) 2014 Northwind Ireland Ltd. All rights reserved.",
    "(c) RSNA, 2019.",
    "Crown Copyright (c) 2010. Published by Northwind Inc.",
    "© 2020, The Author(s), under exclusive licence to Northwind GmbH, part of Southwind.",
    "© Author(s) (or their employer(s)) 2022. Re-use permitted under CC BY-NC. No commercial "
    "re-use. See rights and permissions. Published by NW.",
    "© The Author 2015. Published by Northwind Press on behalf of the Society of Horses. All "
    "rights reserved. For permissions, please e-mail: permissions@example.org.",
    "Published by Northwind Inc.",
    "All rights reserved.",
    "This article is protected by copyright. All rights reserved.",
    "This is an open access article under the CC BY license (http://example.org/by/4.0/).",
    "This work is licensed under a Creative Commons Attribution 4.0 International License.",
    "Published 2016. This article is a U.S. Government work and is in the public domain in the US.",
    "(PsycInfo Database Record (c) 2020 APA, all rights reserved)",
    "[ABSTRACT FROM AUTHOR] Copyright of Horse & Hoof is the property of Northwind Ltd and its "
    "content may not be copied. However, users may print articles. This abstract may be abridged. "
    "No warranty is given. (Copyright applies to all Abstracts.)",
    "This record is sourced from MEDLINE/PubMed, a database of the U.S. National Library of "
    "Medicine.",
    "Copyright © 2018 The Cochrane Collaboration. Published by John Northwind & Sons, Ltd.",
    "(Copyright © 2017 Société Française d'Équitation.)",
]


def noticed(abstract):
    return re.findall(r"\w+", notices_in(pl.Series([abstract])).item())


@pytest.mark.parametrize("notice", NOTICES)
def test_a_notice_is_found_whole_and_alone(notice):
    for abstract in (f"{TEXT} {notice}", TEXT + notice, f"{notice} {TEXT}", notice):
        assert noticed(abstract) == re.findall(r"\w+", notice), abstract


def test_a_notice_needs_no_full_stop():
    assert noticed(f"© 2016 Northwind Ltd {TEXT}") == ["2016", "Northwind", "Ltd"]
    assert noticed("Steroids helped © 2016 Northwind") == ["2016", "Northwind"]


@pytest.mark.parametrize(
    "sentence",
    [
        "We took (a) adults, (b) children and (c) patients with gout.",
        "(c) Patients with gout were left out.",
        "(c) 2000 patients had gout.",
        "(c) 2010 Census data were used.",
        "Copyright law limits text mining. Copyright holders object.",
        "Copyright of images is often unclear.",
        "Half of the journals use a Creative Commons licence, and others say all rights reserved.",
        "Published by the WHO in 2010, the guideline is old.",
        "Trials published by March 2010 were included.",
        "The PedsQL© and the Hoof Scale © were used.",
        "Hemoglobin A1(c) 2005 Values.",
        "This article is about open access.",
    ],
)
def test_real_sentences_are_no_notice(sentence):
    assert not noticed(f"{sentence} {TEXT}") and not noticed(f"{TEXT} {sentence}")


def test_hybrid_does_not_see_notices_and_tfidf_does():
    def scores(papers, measure):
        return meshrel_cli.score(papers, measure=measure).to_matrix().values

    np.testing.assert_allclose(scores(PAPERS, "hybrid"), scores(PLAIN, "hybrid"), atol=1e-12)
    vectors = TfidfVectorizer(sublinear_tf=True).fit_transform(
        PAPERS["Title"] + " " + PAPERS["Abstract"]
    )
    np.testing.assert_allclose(scores(PAPERS, "tfidf"), (vectors @ vectors.T).toarray(), atol=1e-12)


def test_nor_does_hybrid_in_the_librarys_index():
    meshrel_cli.import_records(JOBS / "copyright.csv")
    found = meshrel_cli.similar("10.5555/a1", measure="hybrid", top=2).to_frame()
    expected = meshrel_cli.score(PLAIN, measure="hybrid", top=2).to_frame()[:2]
    assert found["id_b"].equals(expected["id_b"])
    np.testing.assert_allclose(found["score"], expected["score"])


@pytest.mark.parametrize("measure", ["hybrid", "tfidf", "bm25", "0.5*pmra+0.5*hybrid"])
def test_no_reason_or_label_is_from_a_notice(measure):
    real = set(re.findall(r"\w+", " ".join(PLAIN["Title"] + " " + PLAIN["Abstract"]).lower()))
    ranking = meshrel_cli.rank(PAPERS, seeds="10.5555/a1", measure=measure).to_frame()
    terms = meshrel_cli.map(PAPERS, measure=measure).topics()["terms"]
    for shown in (ranking["reasons"], terms):
        assert set("; ".join(shown.drop_nulls()).split("; ")) <= real
    assert ranking["abstract"].str.contains("Northwind").any()
    if measure == "hybrid":
        assert set(ranking["id"][:2]) == {"10.5555/a2", "10.5555/a3"}


def test_an_abstract_that_is_only_a_notice_counts_as_none():
    table = "id,title,abstract\na,Gout in men,{}\nb,Gout,Men get gout.\nc,Asthma,Men cough.".format
    with_notice, without = (
        meshrel_cli.score(write("t.csv", table(abstract)), measure="hybrid").to_frame()["score"]
        for abstract in (NOTICES[0], "")
    )
    np.testing.assert_allclose(with_notice, without)


@pytest.mark.parametrize("measure", ["hybrid", "tfidf"])
def test_scripts_without_spaces_get_one_warning(run, measure):
    warnings = run("score", JOBS / "chinese.csv", "--measure", measure).stderr
    assert warnings.count("not split into words") == 1
    assert "not split" not in run("score", JOBS / "copyright.csv", "--measure", measure).stderr


@pytest.mark.parametrize("measure", ["hybrid", "0.5*hybrid+0.5*tfidf"])
def test_the_parts_add_up_whatever_is_borrowed(measure):
    options = {"records": JOBS / "explain-unindexed.nbib", "measure": measure}
    for a, b in combinations_with_replacement(["90000001", "90000002", "90000003"], 2):
        explanation = meshrel_cli.explain(a, b, **options)
        score = meshrel_cli.score(a, against=b, **options).to_frame()["score"].item()
        assert explanation.to_frame()["contribution"].sum() == pytest.approx(score)
        assert explanation.score == pytest.approx(score)
