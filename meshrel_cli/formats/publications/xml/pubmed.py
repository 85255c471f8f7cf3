"""PubMed XML, from E-utilities or the baseline and update files."""

import re
from collections.abc import Iterator

from meshrel_cli.formats.headings import year_in
from meshrel_cli.formats.ids import Conventions, as_pmcid, as_pmid, doi_in
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.markup import plain_text
from meshrel_cli.formats.qualifiers import qualifier_name
from meshrel_cli.formats.references import each_once, reference
from meshrel_cli.formats.xml import Element, elements, root_tag, text_of
from meshrel_cli.model.records import Heading, Record, Records

UNLABELLED = "UNLABELLED"  # NLM's label for the part of an abstract that has none
_NAME_PARTS = "LastName", "Initials", "Suffix", "CollectiveName"  # as in MEDLINE's "Doe AB Jr"


def recognises(file: InputFile, conventions: Conventions) -> bool:
    return root_tag(file) in ("PubmedArticleSet", "PubmedBookArticleSet", "PubmedArticle")


def read(file: InputFile, conventions: Conventions) -> Iterator[Record]:
    tags = "PubmedArticle", "PubmedBookArticle", "DeleteCitation", "DeleteDocument"
    for element in elements(file, *tags):
        if element.tag.startswith("Delete"):
            for withdrawn in element.iterchildren("PMID"):
                yield Record(_pmid(withdrawn, element, file), deleted=True)
            continue
        # Direct children only: comments and references have PMIDs of their own.
        citation = _children(next(element.iterchildren("MedlineCitation", "BookDocument"), None))
        article = _children(citation.get("Article", citation.get("Book")))
        journal = _children(article.get("Journal"))
        issue = _children(journal.get("JournalIssue"))
        date = (issue or article).get("PubDate")
        title = (article | citation).get("ArticleTitle", article.get("BookTitle"))
        pmid = _pmid(citation.get("PMID"), element, file)
        version = citation["PMID"].get("Version", "")
        data = _children(next(element.iterchildren("PubmedData", "PubmedBookData"), None))
        ids = {
            id_.get("IdType"): text_of(id_)
            for id_ in reversed(
                [*data.get("ArticleIdList", ()), *citation.get("ArticleIdList", ())]
            )
        }
        abstract = (
            (article | citation).get("Abstract") if "abstract" in conventions.fields else None
        )
        yield Record(
            id=pmid,
            headings=[_heading(h, file) for h in citation.get("MeshHeadingList", ())],
            title=text_of(title),
            journal=text_of(_children(citation.get("MedlineJournalInfo")).get("MedlineTA")),
            year=None if date is None else year_in(" ".join(part.text or "" for part in date)),
            volume=text_of(issue.get("Volume")),
            issue=text_of(issue.get("Issue")),
            pages=text_of(_children(article.get("Pagination")).get("MedlinePgn")),
            version=int(version) if version.isdecimal() and len(version) < 5 else None,
            abstract=None if abstract is None else _abstract(abstract),
            doi=doi_in(ids.get("doi") or _located_doi(citation.get("Article"))),
            pmcid=as_pmcid(ids.get("pmc")),
            authors=_authors(element) if "authors" in conventions.fields else None,
            references=_references(element) if "references" in conventions.fields else None,
        )


def holds_updates(file: InputFile, records: Records) -> bool:
    """Return whether this is one of PubMed's update files, going by its name and deletions."""
    is_bulk = re.search(r"(pubmed|medline)\d\dn\d{4}\.xml", file.name) is not None
    return is_bulk or bool(records.frame["deleted"].any())


def _abstract(element: Element) -> str | None:
    """Return the abstract, with the labels of its parts as in "METHODS: ... RESULTS: ..."."""
    words = []
    for part in element.iterchildren("AbstractText"):
        label = part.get("Label", "")
        words += [f"{label}:" * (label not in ("", UNLABELLED)), text_of(part) or ""]
    return plain_text(" ".join(words))


def _authors(record: Element) -> list[str] | None:
    """Return the authors of an article or a chapter, or else of its book. Editors are none."""
    paths = "*/Article/AuthorList", "BookDocument/AuthorList", "*/Book/AuthorList"
    lists = (found for path in paths for found in record.iterfind(path))
    authors = next((found for found in lists if found.get("Type") != "editors"), ())
    people = (_children(author) for author in authors if author.get("ValidYN") != "N")
    names = (" ".join(filter(None, map(text_of, map(parts.get, _NAME_PARTS)))) for parts in people)
    return list(filter(None, names)) or None


def _references(record: Element) -> list[str] | None:
    """Return each reference with its ids and its text. Lists of references can be nested."""
    works = []
    for parts in map(_children, record.iterfind("*/ReferenceList//Reference")):
        listed = reversed(parts.get("ArticleIdList", ()))
        ids = {id_.get("IdType"): text_of(id_) or "" for id_ in listed}
        names = as_pmid(ids.get("pubmed", "")), doi_in(ids.get("doi")), as_pmcid(ids.get("pmc"))
        works.append(reference(names, text_of(parts.get("Citation"))))
    return each_once(works)


def _located_doi(article: Element | None) -> str | None:
    places = () if article is None else article.iterchildren("ELocationID")
    valid = (p for p in places if p.get("EIdType") == "doi" and p.get("ValidYN") != "N")
    return text_of(next(valid, None))


def _children(element: Element | None) -> dict[str, Element]:
    return {} if element is None else {child.tag: child for child in element}


def _pmid(element: Element | None, record: Element, file: InputFile) -> str:
    pmid = as_pmid(text_of(element) or "")
    if pmid is None:
        raise file.error("a record has no valid PMID.", record.sourceline)  # type: ignore[arg-type]
    return pmid


def _heading(element: Element, file: InputFile) -> Heading:
    id_ = name = None
    major = False
    qualifiers = []
    for part in element:
        major = major or part.get("MajorTopicYN") in ("Y", "y")
        if part.tag == "DescriptorName":
            id_, name = part.get("UI"), part.text
        else:
            qualifiers.append(qualifier_name(part.text or part.get("UI", "")))
    if not (descriptor := id_ or name):
        raise file.error("a heading has no descriptor.", element.sourceline)  # type: ignore[arg-type]
    return Heading(descriptor, name, major, "|".join(qualifiers))
