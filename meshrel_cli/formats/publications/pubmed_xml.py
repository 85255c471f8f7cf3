"""PubMed XML, from E-utilities or the baseline and update files."""

from collections.abc import Iterator

from meshrel_cli.formats.headings import year_in
from meshrel_cli.formats.ids import Conventions, as_pmid
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.qualifiers import qualifier_name
from meshrel_cli.formats.xml import Element, elements, root_tag, text_of
from meshrel_cli.model.records import Heading, Record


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
        date = (_children(journal.get("JournalIssue")) or article).get("PubDate")
        title = (article | citation).get("ArticleTitle", article.get("BookTitle"))
        pmid = _pmid(citation.get("PMID"), element, file)
        version = citation["PMID"].get("Version", "")
        yield Record(
            id=pmid,
            headings=[_heading(h, file) for h in citation.get("MeshHeadingList", ())],
            title=text_of(title),
            journal=text_of(_children(citation.get("MedlineJournalInfo")).get("MedlineTA")),
            year=None if date is None else year_in(" ".join(part.text or "" for part in date)),
            version=int(version) if version.isdecimal() and len(version) < 5 else None,
        )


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
