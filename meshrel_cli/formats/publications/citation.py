"""What the formats of reference managers and databases share: from fields to a record."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from meshrel_cli.formats.headings import parse_plain_heading, year_in
from meshrel_cli.formats.ids import PMID_LABEL, Conventions, as_pmcid, as_pmid, doi_in
from meshrel_cli.formats.keywords import (
    MEDLINE,
    emtree_headings,
    look_like_emtree,
    mesh_headings,
    origin_of,
    split_keywords,
)
from meshrel_cli.formats.markup import plain_text
from meshrel_cli.formats.references import references_in
from meshrel_cli.model.records import EMTREE, EXPORTED, Record

Texts = Sequence[str]

# Ovid names the database after D=, and EBSCO after db=.
_MEDLINE_LINK = re.compile(r"[?&](D=(med|mes|prem|ppez|pmnm)\w*|db=(cmedm|mdc|mnh))(&|$)", re.I)
_EMBASE_LINK = re.compile(r"embase|[?&]D=o?em", re.I)
_LABELLED = re.compile(rf"(?im)(?:^(?:<p>)?|,(?=pubmed \d)){PMID_LABEL}\W*(\d+)\b")
_LONGEST_ACCESSION = 8  # digits. Embase's numbers, which are no PMIDs, often have more.


@dataclass(frozen=True)
class Citation:
    """The fields of one exported reference. Each lists its candidate values, best first."""

    pmid: Texts = ()  # certainly PMIDs
    accession: Texts = ()  # the number in some database
    notes: Texts = ()  # may have a line such as "PMID: 1"
    links: Texts = ()
    origin: Texts = ()  # the database and its provider
    doi: Texts = ()
    title: Texts = ()
    abstract: Texts = ()
    journal: Texts = ()
    date: Texts = ()
    volume: Texts = ()
    issue: Texts = ()
    pages: Texts = ()  # a range, or its two ends
    keywords: Texts = ()
    keywords_are_mesh: bool = False  # they stand in a field that is for MeSH
    authors: Texts = ()  # all of them, one name each
    references: Texts = ()  # lists of them

    def record(self, otherwise: str, conventions: Conventions) -> Record:
        """Make the record. Its id is its PMID, or else its DOI, or else `otherwise`."""
        doi_links = [link for link in self._links if re.search(r"\bdoi\.org/", link)]
        pmid, doi = self._pmid(), next(filter(None, map(doi_in, [*self.doi, *doi_links])), None)
        notes = (part for note in self.notes for part in re.split(r"\n|(?=PMCID)", note))
        record = Record(
            id=pmid or doi or otherwise,
            title=_first(self.title),
            journal=_first(self.journal),
            year=year_in(" ".join(self.date)),
            volume=_first(self.volume),
            issue=_first(self.issue),
            pages=plain_text("-".join(self.pages[:2])),
            abstract=_first(self.abstract),
            doi=doi,
            authors=self.authors or None,
            references=references_in(self.references if "references" in conventions.fields else ()),
            pmcid=next(filter(None, map(as_pmcid, [*notes, *self._links])), None),
        )
        return self.with_headings(record, conventions, has_pmid=bool(pmid))

    def with_headings(self, record: Record, conventions: Conventions, has_pmid: bool) -> Record:
        """Return a record with the headings that the keywords give, and their origin."""
        keywords, is_scopus = split_keywords(self.keywords), "scopus" in self._origin
        if not conventions.mesh:
            return record._replace(headings=list(map(parse_plain_heading, keywords)) or None)
        if self._is_embase or (
            not self._is_medline and not is_scopus and look_like_emtree(keywords)
        ):
            # Emtree's terms are of no use beside a PMID, as PubMed has the real headings.
            headings = None if has_pmid else emtree_headings(keywords)
            return record._replace(headings=headings, stand_in=EMTREE)
        if not keywords:
            return record._replace(headings=None)
        origin = EXPORTED if self.keywords_are_mesh else origin_of(keywords, self._source)
        return record._replace(headings=mesh_headings(keywords, not is_scopus), stand_in=origin)

    @property
    def _links(self) -> list[str]:
        return [link for text in self.links for link in re.split(r"[;\s]+", text) if "/" in link]

    @property
    def _origin(self) -> str:
        return " ".join(self.origin).lower()

    @property
    def _source(self) -> str:
        """Any text that names the record's database. A link to PubMed is no such sign."""
        linked = re.findall(r"scopus\.com|webofscience|webofknowledge|D=psyc", " ".join(self.links))
        numbered = [text for text in self.accession if text.upper().startswith("WOS:")]
        return " ".join([self._origin, *linked, *numbered, "medline" if self._is_medline else ""])

    @property
    def _is_embase(self) -> bool:
        if any("embase.com" in link for link in self._links) or "embase" in self._origin:
            return True
        return not self._origin and any(map(_EMBASE_LINK.search, self._links))

    @property
    def _is_medline(self) -> bool:
        is_named = MEDLINE.search(self._origin)
        return bool(is_named or any(map(_MEDLINE_LINK.search, self._links))) and not self._is_embase

    def _pmid(self) -> str | None:
        """Return the PMID, if a field holds one.

        A bare number counts only where it cannot be a record number or another database's id.
        """
        accessions = [text for text in self.accession if len(text) <= _LONGEST_ACCESSION]
        is_elsewhere = (
            self._origin or self._is_embase or re.search(r"[?&](D|db)=", " ".join(self._links))
        )
        candidates = [
            *(re.sub(rf"(?i)^({PMID_LABEL}\W*)?(\d+)[\s,;].*", r"\2", text) for text in self.pmid),
            *(
                number
                for link in filter(_MEDLINE_LINK.search, self._links)
                for number in re.findall(r"[?&]AN=(\d+)(?:&|$)", link)
            ),
            *(accessions if self._is_medline else []),
            *(
                number
                for note in (*self.accession, *self.notes)
                for number in _LABELLED.findall(note)
            ),
            *([] if is_elsewhere else accessions),
            *self._links,
        ]
        return next(filter(None, map(as_pmid, candidates)), None)


def _first(texts: Texts) -> str | None:
    return next(filter(None, map(plain_text, texts)), None)
