"""What every reader gives alike: plain text, authors, and the origin of headings."""

import json
from pathlib import Path

import pytest
from support import SAMPLE, as_xml, records_in

from meshrel_cli.formats.authors import names_in
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_records
from meshrel_cli.formats.publications.xml import nlm_layout, pubmed
from meshrel_cli.model.records import EMTREE, EXPORTED, KEYWORDS, entries_of

CASES = Path(__file__).with_name("cases")


def first(content, **conventions):
    file = InputFile.at(content) if isinstance(content, Path) else InputFile("f", content.encode())
    return records_in(read_records(file, Conventions(**conventions)).frame)[0]


def ris(lines):
    return f"TY  - JOUR\n{lines}\nER  - \n"


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("CO<sub>2</sub> in <I>E. coli</I>", "CO2 in E. coli"),
        ("CO&lt;inf&gt;2&lt;/inf&gt; &amp;lt;i&amp;gt;x&amp;lt;/i&amp;gt;", "CO2 x"),
        ("Bones &amp;amp; falls&#x2014;&beta;&nbsp;one\xa0two", "Bones & falls—β one two"),
        ("<jats:title>Aim</jats:title><jats:p>One</jats:p><jats:p>Two</jats:p>", "Aim: One Two"),
        ('One<br>two<BR/>three<p class="x">four', "One two three four"),
        ("<h4>Aim:</h4>One<!-- note -->", "Aim: One"),
        ("< sup > 13 </ sup > C", "13 C"),
        (
            'of<mml:math xmlns:mml="http://x/y"><mml:mi>H</mml:mi><mml:mn>2</mml:mn>'
            '<mml:annotation encoding="tex">H_2</mml:annotation></mml:math>gas',
            "of H2 gas",
        ),
        ("Cafe\u0301", "Café"),
        ("p&lt;0.05 and n&gt;3", "p<0.05 and n>3"),
        *((text, text) for text in ["p<0.05", "<5 mg and >2", "<LOD or >ULN", "a<b and c>d"]),
        *((text, text) for text in ["the <111> face, <LOD>", "x < a > y", "R&D; Q&notes"]),
    ],
)
def test_plain_text(written, plain):
    record = first(
        ris(f"TI  - {written}\nAB  - {written}\nJO  - {written}\nAU  - A\nAU  - {written}")
    )
    assert (record.title, record.abstract, record.journal, record.authors[1]) == (plain,) * 4


def test_pubmeds_xml_is_decoded_once_and_both_paths_agree():
    authors = (
        '<AuthorList CompleteYN="Y"><Author ValidYN="Y"><LastName>Mu&#x308;ller</LastName>'
        "<ForeName>Ann B</ForeName><Initials>AB</Initials><Suffix>Jr</Suffix><AffiliationInfo>"
        "<Affiliation>Here</Affiliation></AffiliationInfo></Author>\n"
        '<Author ValidYN="N"><LastName>Misspelt</LastName></Author>'
        "<Author><LastName>Solo</LastName><Initials/></Author>"
        "<Author><CollectiveName>The <i>R</i>&amp;D\nGroup</CollectiveName></Author></AuthorList>"
    )
    text = as_xml([SAMPLE[0]._replace(title="<i> &amp; e\u0301\xa0x"), SAMPLE[1]])
    text = text.replace("</Article>", f"{authors}</Article>", 1)
    file = InputFile("xml", text.encode())
    plain = entries_of(pubmed.read(file, Conventions()))
    assert plain["authors"].to_list() == [["Müller AB Jr", "Solo", "The R&D Group"], None]
    assert nlm_layout.read_entries(file).equals(plain)
    assert first(text).title == "<i> &amp; é x"
    assert first(text, fields=()).authors is None


@pytest.mark.parametrize(
    ("source", "authors"),
    [
        (CASES / "ovid-citation.txt", ["Varnell I", "Osei T"]),
        (CASES / "ovid-tagged.txt", ["Varnell I"]),
        (CASES / "cochrane-text.txt", ["Marwick OL", "Tessaly R"]),
        (CASES / "ohsumed.txt", ["Pell O", "Osei T"]),
        (CASES / "web-of-science.txt", ["Pell, O", "Osei, T"]),
        (CASES / "endnote.xml", ["Pell, O."]),
        (CASES / "europepmc.json", ["Pell O", "Osei T"]),
        (CASES / "pmid-scopus.ris", ["Lindqvar, E."]),
        (CASES / "embase.csv", ["Okonedo B.", "Pell O."]),
        (CASES / "zotero.csv", ["Pell, Oriana", "Osei, Tam"]),
        (CASES / "lens.csv", ["Wren Halloway", "Tam Osei"]),
        (CASES / "bioasq.json", None),
        ("PMID- 1\nFAU - Doe, Ann\nAU  - Doe A\nCN  - A\n      Group\n", ["Doe A", "A Group"]),
        ("PMID,Title,Authors,First Author\n1,T,Doe A.,Doe A", ["Doe A"]),
        ("%0 Book\n%A Doe, Ann\n%A Roe, Bo\n%T T", ["Doe, Ann", "Roe, Bo"]),
        (
            '@book{k,\nauthor={{Food and Drug} and {\\"O}z, A and others}}',
            ["Food and Drug", "Öz, A"],
        ),
        (json.dumps({"id": "W1", "ids": {}, "authorships": [{"raw_author_name": "A"}]}), ["A"]),
    ],
)
def test_authors(source, authors):
    assert first(source).authors == authors


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Doe AB, van Roe C Jr, A Study Group.", ["Doe AB", "van Roe C Jr", "A Study Group"]),
        ("Doe, A.B., Roe, C.-D., Poe, É.", ["Doe, A.B.", "Roe, C.-D.", "Poe, É."]),
        ("Doe, A. and Roe, Bo", ["Doe, A.", "Roe, Bo"]),
        ("Ann Doe, Bo Roe, Cy Poe, et al.", ["Ann Doe", "Bo Roe", "Cy Poe"]),
        ("M&uuml;ller, A; Roe, B", ["Müller, A", "Roe, B"]),
        ("['Doe, A', \"O'Roe, B\"]", ["Doe, A", "O'Roe, B"]),
        ("van Dam, Jan Piet", ["van Dam, Jan Piet"]),
        ("Food and Drug Administration", ["Food and Drug Administration"]),
        ("[No author name available]", []),
    ],
)
def test_lists_of_names(text, names):
    assert names_in(text) == names


@pytest.mark.parametrize(
    ("source", "origin"),
    [
        (ris("KW  - Asthma\nKW  - epidemiology\nKW  - Humans"), KEYWORDS),
        (ris("KW  - PET/CT; PK/PD; HLA-B*27; T2*; HIV/AIDS"), KEYWORDS),
        (ris("KW  - *Asthma"), EXPORTED),
        (ris("KW  - Asthma/drug therapy"), EXPORTED),
        (ris("KW  - Asthma [etiology]"), EXPORTED),
        (ris("KW  - *Asthma\nDB  - Scopus"), KEYWORDS),
        (ris("KW  - *Asthma\nAN  - WOS:0001"), KEYWORDS),
        (ris("KW  - *Asthma\nDB  - APA PsycInfo"), KEYWORDS),
        (ris("KW  - *asthma\nDB  - Embase"), EMTREE),
        (ris("KW  - Asthma\nKW  - Humans\nDP  - NLM"), EXPORTED),
        (ris("KW  - Asthma\nDP  - NLM"), KEYWORDS),
        (ris("TI  - No keywords"), None),
        ("<1>\nUI  - 5\nDB  - Ovid MEDLINE(R)\nMH  - Asthma", EXPORTED),
        ("doi,keywords\n10.5555/a,Asthma; Child", KEYWORDS),
        ("doi,keywords\n10.5555/a,Asthma/*therapy; Child", EXPORTED),
        ("doi,keywords,EID\n10.5555/a,*Asthma,2-s2.0-1", KEYWORDS),
        ("pmid,MeSH terms\n1,Asthma\n2,*Gout", None),
        ("pmid,descriptor\n1,Asthma", None),
        *((CASES / name, EXPORTED) for name in ["bioasq.json", "dimensions.csv", "zotero.csv"]),
        (CASES / "europepmc.json", None),
    ],
)
def test_the_origin_of_headings(source, origin):
    assert first(source).stand_in == origin


@pytest.mark.parametrize("text", [ris("KW  - Cuprates"), "id,keywords\na,Cuprates"])
def test_outside_mesh_keywords_are_the_headings(text):
    record = first(text, mesh=False)
    assert (record.headings[0].descriptor, record.stand_in) == ("Cuprates", None)


def test_medline_tags_indented_by_a_tab():
    record = first("\tPMID- 1\n\tTI  - People who are\n\tHIV - positive\n\tAB  - B\n\tMH  - Gout\n")
    assert (record.title, record.abstract) == ("People who are HIV - positive", "B")
    assert [heading.descriptor for heading in record.headings] == ["Gout"]


@pytest.mark.parametrize(("database", "id_"), [("%W NLM\n", "12345678"), ("", "f:1")])
def test_an_accession_number_in_endnotes_text(database, id_):
    record = first(f"%0 Journal Article\n%M 12345678\n{database}%K Gout/*diagnosis\nHumans\n")
    assert record.id == id_
    assert [heading.descriptor for heading in record.headings] == ["Gout", "Humans"]
