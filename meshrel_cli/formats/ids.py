"""Publication ids: PMIDs, DOIs and PMC ids. What is not certainly a PMID never becomes one."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from urllib.parse import unquote

from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.messages import quoted
from meshrel_cli.model.records import ALL_FIELDS, DOI_PREFIX, DOI_START
from meshrel_cli.model.vocabulary import Vocabulary

MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "none", "null", "-"})

PMID_LABEL = r"(?:pmid|pubmed(?:[ _-]?id)?)s?"
_LINK = (
    r"(?:https?://)?(?:www\.)?(?:pubmed\.ncbi\.nlm\.nih\.gov|ncbi\.nlm\.nih\.gov/(?:m/)?pubmed"
    r"|pubmed\.gov|europepmc\.org/(?:abstract|article)/med|identifiers\.org/pubmed)[/:]"
)
LOOKS_LIKE_AN_ID = re.compile(r"\d{5}|10\.\d{4}|\de\+?\d|pmc\W*\d", re.I)
_WIDEST_GAPS = 100  # a numbered table may have been filtered down to one row in this many
_PLAIN = re.compile(r"[1-9][0-9]{0,8}")
_DECORATED = re.compile(
    rf"(?:{_LINK}(?P<linked>\d+)/?(?:[?#]\S*)?"
    rf"|(?:{PMID_LABEL}\s*[:=#_-]?\s*)?(?P<number>\d+)(?:\.0{{0,2}}|(?<=\d{{4}})\.0+)?"
    r"\s*(?:\[(?:pmid|uid|https?://\S*\D(?P=number)/?)\])?)",
    re.I | re.A,
)
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?e\+?\d{1,2}", re.I | re.A)
_NUMBER_LIKE = re.compile(r"[-+]?[\d.,'\s]+(e[-+]?\d+)?", re.I)
_DOI = re.compile(rf"(?<![\d.])({DOI_START}\S+)", re.I)
_ONLY_A_DOI = re.compile(rf"{DOI_PREFIX}*{DOI_START}\S+(\s*\[doi\])?", re.I)
_PMCID = re.compile(
    r"(?:pmcid\W*|(?:https?://)?[\w.]*(?:nih\.gov|europepmc\.org)/[\w/]*?)?"
    r"(?:pmc:? ?|(?<=pmc/articles/))([1-9]\d{0,8})(?:\.\d)?/?",
    re.I | re.A,
)


def as_pmid(text: str) -> str | None:
    """Return the PMID in `123`, `PMID: 123`, `123.0` or a PubMed link, or else None."""
    if _PLAIN.fullmatch(text):
        return text
    text = text.lstrip("=").strip("\"'“”‘’ \xa0\u200b")
    if _SCIENTIFIC.fullmatch(text):
        number = Decimal(text.replace(",", "."))
        if number != int(number) or len(number.as_tuple().digits) <= number.adjusted():
            return None
        digits = str(int(number))
    elif match := _DECORATED.fullmatch(text):
        digits = (match["linked"] or match["number"]).lstrip("0")
    else:
        return None
    return digits if _PLAIN.fullmatch(digits) else None


def labelled_pmid(text: str) -> str | None:
    """Return the PMID in a text that says it is one, as a link to PubMed or `PMID: 123` does."""
    return as_pmid(text) if re.search("[A-Za-z]{3}", text) else None


def pmids_in(cell: str) -> list[str]:
    """Return the different PMIDs in a cell that has nothing else, as in "12345; 12346"."""
    if pmid := as_pmid(cell):
        return [pmid]
    pmids = [as_pmid(part) or "" for part in re.findall(r"[^\s;,|\[\]]+", cell)]
    # Shorter numbers may be the groups of one, as in 12,345,678.
    return list(dict.fromkeys(pmids)) if all(len(pmid) >= 5 for pmid in pmids) else []


def is_number_like(text: str) -> bool:
    return _NUMBER_LIKE.fullmatch(text) is not None


def doi_in(text: str | None) -> str | None:
    """Return the first DOI in a field, bare and in lower case."""
    found = _DOI.search(text or "")
    if not found:
        return None
    is_link = "%2f" in found[1].lower() or "doi.org/" in found.string[: found.start()].lower()
    doi = (unquote(found[1]) if is_link else found[1]).lower().rstrip(".,;\"'")
    # A DOI may end in a bracket of its own, but not in one that it never opened.
    while doi[-1] in ")]>}" and doi.count(doi[-1]) > doi.count("([<{"[")]>}".index(doi[-1])]):
        doi = doi[:-1].rstrip(".,;\"'")
    return doi


def as_doi(text: str) -> str | None:
    return doi_in(text) if _ONLY_A_DOI.fullmatch(text.strip("\"' ")) else None


def as_pmcid(text: str | None) -> str | None:
    found = _PMCID.fullmatch((text or "").strip())
    return found and f"PMC{found[1]}"


def standard_id(text: str) -> str | None:
    """Return the standard spelling of a PMID, a DOI or a PMC id, or None for any other text."""
    return as_pmid(text) or as_doi(text) or as_pmcid(text)


def count_up(numbers: Collection[str]) -> bool:
    """Return whether these number the rows of a table from 0 or 1, in any order and with gaps."""
    distinct = set(map(int, numbers))
    return bool(distinct) and min(distinct) <= 1 and max(distinct) <= _WIDEST_GAPS * len(distinct)


def why_not_a_pmid(text: str) -> str:
    if re.search(rf"\b{DOI_START}|^doi\b", text, re.I):
        reason = "is not a PMID, and not a whole DOI either. Correct it or remove it"
    elif re.search(r"\bpmc(id)?\W*\d*$|/pmc\d+", text, re.I):
        reason = "is not a PMID. Write a PMC id like PMC1234567"
    elif _SCIENTIFIC.fullmatch(text):
        reason = "is a number that may have lost digits. Export the column as text"
    else:
        reason = "is not a PMID. Correct it or remove it"
    return f"{quoted(text)} {reason}."


@dataclass(frozen=True)
class Conventions:
    """What the readers must know of a job: its vocabulary, its ids and any chosen columns."""

    mesh: bool = True  # or else ids and headings may be any text
    known_ids: Collection[str] = frozenset()  # of the records at hand, which may be any text
    any_id: bool = False  # a file of vectors or scores has own ids, so an unknown id is no error
    fields: Collection[str] = ALL_FIELDS  # a reader may skip the others
    vocabulary: Vocabulary | None = None  # tells where commas divide headings
    columns: Mapping[str, str] = field(default_factory=dict)  # as `--column` gives them, by role

    def own_number(self, text: str) -> str | None:
        """Return a cell's number if it is bare, and so could be a PMID or the table's own id."""
        if text == "0" or _PLAIN.fullmatch(text):
            return text
        return as_pmid(text) if self.mesh and _NUMBER_LIKE.fullmatch(text) else None

    def own_id(self, text: str, file: InputFile, line: int | None) -> str:
        """Return the cell as a standard id, or else as it is. A mangled number is an error."""
        if not self.mesh:
            return text
        if id_ := standard_id(text):
            return id_
        if text != "0" and _NUMBER_LIKE.fullmatch(text):
            raise file.error(why_not_a_pmid(text), line)
        return text

    def known_id(self, text: str, file: InputFile, line: int | None) -> str:
        """Return the cell as a PMID, DOI, PMC id or known own id; otherwise raise."""
        if not text:
            raise file.error("the publication id is missing.", line)
        if not self.mesh or text in self.known_ids:
            return text
        if id_ := standard_id(text):
            return id_
        if self.any_id:
            return self.own_id(text, file, line)
        raise file.error(why_not_a_pmid(text), line)

    def require_certain(
        self, text: str, column: str, header: Sequence[str], file: InputFile
    ) -> None:
        """Refuse to take a number under `id` for a PMID if another column is named for PMIDs."""
        if self.mesh and "pm" not in column and text not in self.known_ids:
            for other in header:
                if other != column and re.search("pmid|pubmed|^doi$", other) and text.isdigit():
                    raise file.error(
                        f"the column {column} may not hold PMIDs, as there is also {other}. "
                        "Pass --column pmid=NAME, or for pairs name them pmid_a and pmid_b."
                    )
