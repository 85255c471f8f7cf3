"""The ids in a list of cited references, as Web of Science, Scopus and other databases write it.

A reference without an id is left out, since matching by its text would be a guess.
"""

import re
from collections.abc import Iterable, Iterator

from meshrel_cli.formats.ids import PMID_LABEL, doi_in
from meshrel_cli.model.records import ALSO, DOI_START

# A semicolon with no space after it may be part of a DOI. In Dimensions, a bracket follows it.
_BETWEEN = re.compile(rf";(?=\s|\[|$|(?:https?://|doi:|pmid|pub\.)|{DOI_START})|\n", re.I)
_DOI = re.compile(rf"(?:doi\.org/)?(?<![\d.]){DOI_START}[^\s|]+", re.I)
_PMID = re.compile(
    rf"\b(?:{PMID_LABEL}[:=\s]*|pubmed(?:\.ncbi\.nlm\.nih\.gov)?/)([1-9]\d{{0,8}})\b", re.I
)
# Those of OpenAlex, Dimensions and Lens.
_DATABASE_ID = re.compile(
    r"(?<=openalex\.org/)W\d+|(?<![^\s|;])(?:pub\.\d{10}|(?:\d{3}-){4}\d\d[\dX])(?![^\s|;])"
)


def database_ids_in(text: str) -> list[str] | None:
    return _DATABASE_ID.findall(text) or None


def references_in(lists: Iterable[str]) -> list[str] | None:
    """Return the works in some lists of references, each with its ids joined by `ALSO`."""
    entries = (entry for text in lists for entry in _BETWEEN.split(text))
    return list(dict.fromkeys(work for entry in entries for work in _works_in(entry))) or None


def _works_in(entry: str) -> Iterator[str]:
    dois = [*dict.fromkeys(filter(None, map(doi_in, _DOI.findall(entry))))]
    kinds = [[*dict.fromkeys(_PMID.findall(entry))], dois, _DATABASE_ID.findall(entry)]
    ids = [id_ for kind in kinds for id_ in kind]
    # Web of Science lists the DOIs of one work in brackets. Otherwise two of a kind are two works.
    if ids and (max(map(len, kinds)) == 1 or "DOI [" in entry):
        yield ALSO.join(ids)
    else:
        yield from ids
