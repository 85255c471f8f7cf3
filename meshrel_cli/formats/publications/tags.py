"""Where each format that is no table keeps a record's fields, so that `inspect` can name it."""

import re

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import RecordFormat, bibtex, json, stored
from meshrel_cli.formats.publications.tagged import (
    cochrane,
    medline,
    ohsumed,
    ovid,
    ris,
    web_of_science,
)
from meshrel_cli.formats.publications.tagged import endnote as endnote_text
from meshrel_cli.formats.publications.xml import endnote, pubmed

_FIELDS = "id pmid doi title abstract year journal authors headings references".split()  # noqa: SIM905
# The name of each format, and its tags for those fields: commas divide the tags of one field.
_FORMATS: dict[object, tuple[str, str]] = {
    stored: ("a download", ";PMID;DOI;title;abstract;year;journal;authors;headings;references"),
    pubmed: (
        "PubMed XML",
        ";PMID;ArticleId,ELocationID;ArticleTitle,BookTitle;AbstractText;PubDate;MedlineTA;"
        "AuthorList;MeshHeadingList;ReferenceList",
    ),
    endnote: (
        "EndNote XML",
        ";accession-num,custom2,custom5,notes,url;electronic-resource-num,url;title;abstract;year;"
        "secondary-title,full-title;author;keyword;notes",
    ),
    json: (
        "JSON",
        "id;pmid,id;doi;title,display_name;abstract_inverted_index,abstract,abstractText;"
        "publication_year,pubYear,year;primary_location,journalInfo,journalTitle,journal;"
        "authorships,authorList,authorString;mesh,meshHeadingList,meshMajor;referenced_works",
    ),
    ris: (
        "RIS",
        "N1;PM,AN,C2,C5,ID,N1,M1,M2,UR,L1,L2,L4,LK;DO,DI,L3,M3,UR,L1,L2;TI,T1;AB,N2;PY,Y1,DA;"
        "J2,JA,JO,T2,JF;AU,A1;KW;CR,N1",
    ),
    ovid: (
        "Ovid's text",
        ";UI,PM,Unique Identifier,PMID;DO,Digital Object Identifier,DOI;TI,Title;AB,Abstract;"
        "YR,SO,Year of Publication,Source;AS,SO,Abbreviated Source,Source;AU,Authors,Author;"
        "MH,SH,MeSH Subject Headings,Subject Headings;",
    ),
    medline: ("MEDLINE text", ";PMID;AID,LID;TI,BTI;AB;DP;TA;AU,FAU,CN;MH;"),
    cochrane: ("CENTRAL's text", "ID;PM;DOI;TI;AB;YR;SO;AU;KY;"),
    web_of_science: ("Web of Science's text", "UT;PM;DI;TI;AB;PY,EA;SO;AU,AF,CA;;CR"),
    ohsumed: ("OHSUMED", ";.U;;.T;.W;.S;.S;.A;.M;"),
    endnote_text: ("EndNote's text", ";%M,%2,%Z,%U;%R,%U;%T;%X;%D,%8;%J,%B;%A;%K;%Z"),
    bibtex: (
        "BibTeX",
        ";pmid,pubmed_id,pubmed-id,pubmed,eprint,note,url;doi,url;title;abstract;year,date;"
        "journal,journaltitle,booktitle;author;;cited-references,references",
    ),
}
_CHARACTERS_SEARCHED = 4_000_000
_LETTERS_COMPARED = 12


def name_of(kind: RecordFormat) -> str:
    return _FORMATS[kind][0] if kind in _FORMATS else "tagged text"


def tags_in(file: InputFile, kind: RecordFormat, examples: dict[str, str]) -> dict[str, str]:
    """Return for each field with an example the tag that has it, or else the tags that may."""
    with file.text() as stream:
        text = stream.read(_CHARACTERS_SEARCHED)
    found = {}
    listed = _FORMATS[kind][1].split(";") if kind in _FORMATS else []
    for field, names in zip(_FIELDS, listed, strict=False):
        if field in examples and (tags := names.split(",")):
            starts = {t: rf'(?im)(^[ \t]*|[<"]|,\s+){re.escape(t)}(?![\w]|-\w)' for t in tags if t}
            value = re.escape(examples[field][:_LETTERS_COMPARED])
            holding = [
                t for t, start in starts.items() if re.search(rf"{start}\W*.{{0,99}}{value}", text)
            ]
            present = [tag for tag, start in starts.items() if re.search(start, text)]
            found[field] = ", ".join(holding[:1] or present or tags)
    return found
