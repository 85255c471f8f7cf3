from itertools import zip_longest

import pytest
from support import write

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_entries
from meshrel_cli.formats.publications.xml import nlm_layout
from meshrel_cli.model.records import WRITTEN

SICI = "10.1002/(sici)1097-4571(199905)50:6<5::aid-asi5>3.0.co;2-x"
CITED = [
    f"Doe J, 1999, INVENT J, V50, P5, DOI {SICI.upper()}",
    "Roe A, 2001, A BOOK",
    "Poe B, 2002, INVENT J, V3, P1, DOI [10.1000/a, DOI 10.1000/b]",
    "Moe C, 2003, INVENT J, DOI 10.1000/c",
    "2004, INVENT J, PMID 77",
    "[Anonymous], 2004",
]
SCOPUS = [
    "Doe, J., Magnets (1999) Invent J, 50, pp. 5-9. , https://doi.org/10.1000/A",
    "Roe, A., (2001) A book, , 2nd ed.; Publisher: Leeds, 12345678",
    "Poe, B., Coils (2002) Invent J, 3, p. 1. , DOI 10.1000/b, PMID: 77",
]
WITH_SEMICOLONS = [
    "Doe, Jo A.; van Roe, Al; Et al., Magnets, Invent J, 50, pp. 5-9, (1999)",
    "Plato, Republic",
    "Moe C., Invent J",
    "Poe B.; Roe A.-B., Coils; a review, Invent J, 3, (2002)",
    "A book, (2001)",
]
UNDATED = ["Kant I., GROUNDWORK", "Hume David, TREATISE", "Locke John, ESSAY", "Plato, Republic"]
VANCOUVER = ["Doe J. Magnets. Invent J. 1999;50:5-9.", "Poe B. Coils. Invent J 2002; 3(1): 1."]


def written(texts, *ids):
    return [f"{own}{WRITTEN}{text}" for text, own in zip_longest(texts, ids, fillvalue="")]


OF_WOS = written(CITED, SICI, "", "10.1000/a\t10.1000/b", "10.1000/c", "77")
OF_SCOPUS = written(SCOPUS, "10.1000/a", "", "77\t10.1000/b")
LENS = "099-000-000-000-101", "099-000-000-000-10X", "099-000-000-000-103"


@pytest.mark.parametrize(
    ("text", "references", "own"),
    [
        ("FN x\nPT J\nTI Magnets\nCR " + "\n   ".join(CITED) + "\nUT WOS:1\nER\n", OF_WOS, None),
        ("PT\tTI\tCR\tDI\tUT\nJ\tMagnets\t" + "; ".join(CITED) + "\t\tWOS:1\n", OF_WOS, None),
        (f'Title,References,EID\nMagnets,"{"; ".join(SCOPUS)}",2-s2.0-1\n', OF_SCOPUS, None),
        (
            "TY  - JOUR\nTI  - Magnets\nN1  - References: " + ";\n".join(SCOPUS) + "\nER  - \n",
            OF_SCOPUS,
            None,
        ),
        (
            "Publication ID,Title,Cited references\n"
            'pub.1999000301,Magnets,"[Doe, J; Roe, A]|[ur.1.2]|'
            "Invent J|1999|5|6|7|10.1000/a|pub.1999000001|12;"
            '[Poe, B]|[]|A book|2001|||||pub.1999000002|3"\n',
            written(
                ["Doe J, 1999, Invent J, V5, P7", "Poe B, 2001, A book"],
                *("10.1000/a\tpub.1999000001", "pub.1999000002"),
            ),
            ["pub.1999000301"],
        ),
        (
            f"Lens ID,Title,References\n{LENS[0]},Magnets,{'; '.join(LENS[1:])}\n",
            [*LENS[1:]],
            [LENS[0]],
        ),
        (
            "id,title,referenced_works\n"
            "https://openalex.org/W1,Magnets,https://openalex.org/W2|https://openalex.org/W3\n",
            ["W2", "W3"],
            ["W1"],
        ),
        ("pmid,title,references\n11,Magnets,25\n", None, None),
        ("TI\tCR\tUT\nMagnets\t" + ";".join(CITED) + "\tWOS:1\n", OF_WOS, None),
        ("@article{a,\ntitle={Magnets},\nreferences={" + "; ".join(SCOPUS) + "}}", OF_SCOPUS, None),
        (
            f'Title,References\nMagnets,"{"; ".join(WITH_SEMICOLONS)}"\n',
            written(WITH_SEMICOLONS),
            None,
        ),
        (f'Title,References\nMagnets,"{"; ".join(VANCOUVER)}"\n', written(VANCOUVER), None),
        (f'Title,References\nMagnets,"{"; ".join(UNDATED)}"\n', written(UNDATED), None),
        (
            "Title,References\nMagnets,12345;10.1000/a;2345678901\n",
            ["12345", "10.1000/a", "2345678901"],
            None,
        ),
        ("Title,References\nMagnets,10.1000/x.co;2; 12345\n", ["10.1000/x.co;2", "12345"], None),
        ('Title,References\nMagnets,"[12345, 678]"\n', ["12345", "678"], None),
        (
            "Title,References\nMagnets,10.1000/A;10.1000/b; 10.1000/c\n",
            ["10.1000/a", "10.1000/b", "10.1000/c"],
            None,
        ),
    ],
)
def test_a_list_is_divided_into_references_with_their_ids(text, references, own):
    file = InputFile.at(write("export", text))
    [record] = read_entries(file, Conventions()).frame.to_dicts()
    assert (record["references"], record["database_ids"]) == (references, own)
    assert record["id"] != "77"
    assert read_entries(file, Conventions(fields=())).frame["references"].to_list() == [None]


def test_both_readers_of_pubmeds_xml_find_nested_references():
    def reference(**ids):
        listed = "".join(
            f'\n<ArticleId IdType="{kind}">{id_}</ArticleId>' for kind, id_ in ids.items()
        )
        listed = listed and f"<ArticleIdList>{listed}</ArticleIdList>"
        return f"<Reference><Citation>Doe J. 1999.</Citation>{listed}</Reference>"

    nested = reference(doi=SICI.upper().replace("<", "&lt;"), pubmed=" 6") + reference(pii="S1")
    lists = (
        f"<ReferenceList>{reference(pubmed=5)}{reference()}<ReferenceList>{nested}</ReferenceList>"
        f"</ReferenceList><ReferenceList>{reference(doi='10.1000/a', pmc='PMC3')}</ReferenceList>"
    )
    articles = "".join(
        f'<PubmedArticle><MedlineCitation><PMID Version="1">{pmid}</PMID></MedlineCitation>'
        f'<PubmedData><ArticleIdList><ArticleId IdType="pubmed">{pmid}</ArticleId></ArticleIdList>'
        f"{own}</PubmedData></PubmedArticle>"
        for pmid, own in [(11, ""), (12, lists), (13, "<ReferenceList/>")]
    )
    text = f'<?xml version="1.0"?><PubmedArticleSet>{articles}</PubmedArticleSet>'
    file = InputFile.at(write("a.xml", text))
    texts = ["Doe J. 1999."] * 3 + ["Doe J. 1999. ", "Doe J. 1999."]  # a repeat is set apart
    expected = [None, written(texts, "5", "", f"6\t{SICI}", "", "10.1000/a\tPMC3"), None]
    assert read_entries(file, Conventions()).frame["references"].to_list() == expected
    assert nlm_layout.read_entries(file)["references"].to_list() == expected


def test_a_list_that_a_spreadsheet_has_cut_off_gets_a_warning(caplog):
    cell = "; ".join(f"10.1000/{number}" for number in range(3_000))
    rows = f"title,references\nWhole,{cell}\nCut,{cell[:32_767]}\n"
    read_entries(InputFile.at(write("a.csv", rows)), Conventions())
    assert "the references on line 3 fill a spreadsheet's cell" in caplog.text
