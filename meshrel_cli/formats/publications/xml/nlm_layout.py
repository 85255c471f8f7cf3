"""A fast path for large PubMed XML files that are laid out exactly as NLM writes them.

It cuts out the few fields that are needed, for thousands of records at once, and builds no tree.
At anything unexpected it gives up, and `pubmed` reads the file instead.
"""

import re
from collections.abc import Callable, Collection, Iterator
from functools import lru_cache
from itertools import islice

import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.formats.headings import YEAR
from meshrel_cli.formats.ids import Conventions, as_pmcid, as_pmid, doi_in
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.markup import mended, plain_texts
from meshrel_cli.formats.publications.xml import pubmed
from meshrel_cli.formats.qualifiers import qualifier_name
from meshrel_cli.formats.references import each_once, reference
from meshrel_cli.model.records import ALL_FIELDS, entries_of, in_schema

_CHUNK = 1 << 23
_END = b"</PubmedArticle>"
_PROLOGUE = re.compile(
    rb'<\?xml version="1.0"( encoding="(?i:utf-8)")? ?\?>\s*'
    rb"(<!DOCTYPE[^\[>]*>\s*)?<PubmedArticleSet>"
)
_START = (
    r"^\s*<PubmedArticle>\s*<MedlineCitation[^>]*>\s*"
    r'<PMID Version="([0-9]{1,4})">([1-9][0-9]{0,8})<'
)
_ATTRIBUTES = r'(?: [A-Za-z]+="[A-Za-z0-9]*")*'
_HEADING = (
    rf"^\s*<MeshHeading>\s*<DescriptorName{_ATTRIBUTES}>[^<]+</DescriptorName>"
    rf"(?:\s*<QualifierName{_ATTRIBUTES}>[^<]+</QualifierName>)*\s*$"
)
_LOCATED_DOI = r'<ELocationID EIdType="doi"(?: ValidYN="Y")?>([^<]+)<'
_PLACE_IN_JOURNAL = {"volume": "Volume", "issue": "Issue", "pages": "MedlinePgn"}
_INVALID_AUTHOR = ' ValidYN="N"'
_NAME_PARTS = (
    rf"<(?:LastName|Initials|Suffix)>[^<]*|</Author>|{_INVALID_AUTHOR}"
    r"|(?s:<CollectiveName.*?</CollectiveName>)"
)
_PLAIN_DOI = r"^10\.[0-9]{4,9}/[!-$&-~]*[0-9A-Za-z]$"
_PLAIN_PMCID = r"^PMC[1-9][0-9]{0,8}$"
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}


class _Unexpected(Exception):
    pass


def read_entries(file: InputFile, wanted: Collection[str] = ALL_FIELDS) -> pl.DataFrame | None:
    try:
        return pl.concat(_parts(file, wanted))
    except (_Unexpected, DataError, KeyError, ValueError, pl.exceptions.ComputeError):
        return None


def _parts(file: InputFile, wanted: Collection[str]) -> Iterator[pl.DataFrame]:
    prologue = _PROLOGUE.match(file.first_bytes)
    _expect(prologue is not None)
    assert prologue is not None
    with file.binary() as stream:
        stream.read(prologue.end())
        rest = b""
        while chunk := stream.read(_CHUNK):
            *articles, rest = (rest + chunk).split(_END)
            _expect(len(rest) < 4 * _CHUNK)
            if articles:
                cited = _references(articles) if "references" in wanted else None
                frame = _articles(*_trimmed(articles), wanted)
                yield frame if cited is None else frame.with_columns(references=cited)
    # What follows the last article: the deletions, and the end that shows the file to be whole.
    yield entries_of(pubmed.read(InputFile(file.name, prologue[0] + rest), Conventions()))


def _trimmed(articles: list[bytes]) -> tuple[pl.Series, pl.Series]:
    """Return the articles without their references and authors, and the lists of authors.

    Those two are most of a recent record, and have ids of their own.
    """
    texts = _as_text(articles)
    is_odd = texts.str.contains("<!", literal=True) | texts.str.contains("<?", literal=True)
    for place in is_odd.arg_true():
        articles[place] = re.sub(rb"(?s)<\?.*?\?>", b"", articles[place])  # instructions
        _expect(not re.search(rb"<[!?]", articles[place]))
    _expect((texts.str.count_matches("<PubmedArticle", literal=True) == 1).all())
    authors = []
    for place, article in enumerate(articles):
        article = article.partition(b"<ReferenceList")[0]
        before, _, rest = article.partition(b"<AuthorList")
        names, is_closed, after = rest.partition(b"</AuthorList>")
        attributes = rest[: rest.find(b">") + 1]
        _expect(b"editors" not in attributes and not (is_closed and b"/>" in attributes))
        articles[place] = before + after if is_closed else article
        authors.append(names if is_closed else b"")
    return _as_text(articles), _as_text(authors)


def _as_text(pieces: list[bytes]) -> pl.Series:
    return pl.Series("xml", pieces, pl.Binary).cast(pl.String)


def _articles(texts: pl.Series, authors: pl.Series, wanted: Collection[str]) -> pl.DataFrame:
    xml = pl.col("xml")
    fields = texts.to_frame().select(
        start=xml.str.extract_groups(_START),
        title=_content("ArticleTitle"),
        journal=_content("MedlineTA"),
        date=_content("PubDate"),
        headings=_content("MeshHeadingList"),
        abstract=_between(xml, "<Abstract>", "</Abstract>")
        if "abstract" in wanted
        else pl.lit(None, pl.String),
        ids=_between(
            xml.str.splitn("<PubmedData>", 2).struct[1], "<ArticleIdList>", "</ArticleIdList>"
        ),
        has_list=xml.str.contains("<MeshHeadingList", literal=True),
    )
    version, id_ = fields["start"].struct.unnest()
    _expect(not id_.has_nulls())
    _expect(fields["has_list"].equals(fields["headings"].is_not_null(), check_names=False))
    doi = _unescaped(fields["ids"].str.extract('<ArticleId IdType="doi">([^<]+)<'))
    lacking = doi.is_null().arg_true()
    doi.scatter(lacking, _unescaped(texts[lacking].str.extract(_LOCATED_DOI)))
    pmcid = fields["ids"].str.extract('<ArticleId IdType="pmc">([^<]+)<')
    frame = pl.DataFrame(
        {
            "id": id_,
            "headings": _headings(fields["headings"]),
            "title": _plain(fields["title"]),
            "journal": _plain(fields["journal"]),
            "year": fields["date"].str.extract(YEAR.pattern, 0),
            **{
                name: _plain(texts.str.extract(f"<{tag}>([^<]*)"))
                for name, tag in _PLACE_IN_JOURNAL.items()
                if name in wanted
            },
            "version": version,
            "deleted": False,
            "abstract": _plain(_labelled(fields["abstract"])),
            "doi": _standard(doi, _PLAIN_DOI, doi_in).str.to_lowercase(),
            "pmcid": _standard(pmcid, _PLAIN_PMCID, as_pmcid),
            "authors": _authors(authors) if "authors" in wanted else None,
        }
    )
    return in_schema(frame)


def _between(text: pl.Expr, start: str, end: str) -> pl.Expr:
    """Return the text after `start`, up to `end` or else to the end of the text."""
    return text.str.splitn(start, 2).struct[1].str.splitn(end, 2).struct[0]


def _labelled(abstracts: pl.Series) -> pl.Series:
    return (
        abstracts.str.splitn("<CopyrightInformation", 2)
        .struct[0]
        .str.replace_all(f' Label="({pubmed.UNLABELLED})?"', "")
        .str.replace_all(r'<AbstractText[^>]* Label="([^"]*)"[^>]*>', " ${1}: ")
        .str.replace_all("</AbstractText>", " ", literal=True)
    )


def _standard(ids: pl.Series, plain: str, standardise: Callable[[str], str | None]) -> pl.Series:
    """Standardise the ids. Only the few that do not match `plain` go through Python."""
    places = (~ids.str.contains(plain)).arg_true()
    return ids.scatter(places, pl.Series(map(standardise, ids[places]), dtype=pl.String))


def _content(tag: str) -> pl.Expr:
    """Return what is inside the first such element. A capture group would be far slower."""
    element = pl.col("xml").str.extract(rf"(?s)<{tag}.*?</{tag}>", 0)
    return element.str.strip_suffix(f"</{tag}>").str.splitn(">", 2).struct[1]


def _authors(lists: pl.Series) -> pl.Series:
    people = lists.str.extract_all(_NAME_PARTS).list.join(" ").str.split("</Author>")
    rows = people.to_frame().with_row_index("row").explode("xml")
    is_valid = ~pl.col("xml").str.contains(_INVALID_AUTHOR, literal=True)
    rows = rows.with_columns(_plain(rows["xml"]).alias("name"))
    return _nested(rows.select("row", pl.when(is_valid).then("name")))


def _references(articles: list[bytes]) -> pl.Series:
    tails = _as_text([article.partition(b"<ReferenceList")[2] for article in articles])
    tails = tails.str.replace_all(r"(?s)<\?.*?\?>", "")
    lists = tails.str.split("<Reference>").list.slice(1)
    rows = lists.to_frame().with_row_index("row").explode("xml", empty_as_null=True)
    _expect(not tails.str.contains(r"<(?:Reference|Citation)\s").any())

    def ids(kind: str, plain: str, standardise: Callable[[str], str | None]) -> pl.Series:
        written = _between(pl.col("xml"), f'<ArticleId IdType="{kind}">', "<").alias(kind)
        return _standard(_unescaped(rows.select(written).to_series()), plain, standardise)

    names = zip(
        ids("pubmed", r"^[1-9][0-9]{0,8}$", lambda text: as_pmid(text.strip())).to_list(),
        ids("doi", _PLAIN_DOI, doi_in).str.to_lowercase().to_list(),
        ids("pmc", _PLAIN_PMCID, as_pmcid).to_list(),
        strict=True,
    )
    texts = _plain(rows.select(_between(pl.col("xml"), "<Citation>", "</Citation>")).to_series())
    works = map(reference, names, texts.to_list())
    counts = rows["row"].rle().struct["len"]
    return pl.Series(
        [each_once(islice(works, count)) for count in counts], dtype=pl.List(pl.String)
    )


def _nested(rows: pl.DataFrame) -> pl.Series:
    """Group a column's values into a list for each record, with null for one that has none."""
    names = pl.col("name").list.drop_nulls()
    nested = rows.group_by("row", maintain_order=True).all()
    return nested.select(pl.when(names.list.len() > 0).then(names)).to_series()


def _headings(lists: pl.Series) -> pl.Series:
    pieces = lists.fill_null("").str.split("</MeshHeading>")
    _expect((pieces.list.last().str.strip_chars() == "").all())
    rows = pieces.to_frame("xml").with_row_index("row").explode("xml")
    rows = rows.filter(pl.col("row") == pl.col("row").shift(-1))  # all but that last piece

    kinds = rows["xml"].unique()
    _expect(kinds.str.contains(_HEADING).all())
    descriptor, rest = kinds.str.splitn("</DescriptorName>", 2).struct.unnest()
    name = _unescaped(descriptor.str.splitn(">", 3).struct[2])
    spellings = rest.unique()
    qualifiers = [_qualifiers(spelling) for spelling in spellings.to_list()]
    headings = pl.DataFrame(
        {
            "descriptor": descriptor.str.extract(r' UI="([^"]+)"').fill_null(name),
            "name": name,
            "major": kinds.str.contains(r' MajorTopicYN="[Yy]"'),
            "qualifiers": rest.replace_strict(spellings, qualifiers, return_dtype=pl.String),
        }
    ).select(xml=kinds, heading=pl.struct(pl.all()))
    nested = rows.join(headings, on="xml", maintain_order="left").group_by("row").agg("heading")
    everyone = pl.DataFrame({"row": pl.int_range(len(lists), dtype=pl.UInt32, eager=True)})
    return everyone.join(nested, on="row", how="left", maintain_order="left")["heading"].fill_null(
        []
    )


@lru_cache(maxsize=1 << 15)
def _qualifiers(xml: str) -> str:
    return "|".join(qualifier_name(_unescape(name)) for name in re.findall(r">([^<]+)</Qual", xml))


def _plain(marked_up: pl.Series) -> pl.Series:
    return plain_texts(_unescaped(marked_up.str.replace_all("<[^>]*>", "")))


def _unescaped(texts: pl.Series) -> pl.Series:
    return mended(texts, "&", _unescape)


def _unescape(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        name = match[1] or ""
        if name.startswith("#"):
            return chr(int(name[2:], 16) if name[1:2] == "x" else int(name[1:]))
        return _ENTITIES[name]

    return re.sub(r"&(?:(#?\w+);)?", character, text)


def _expect(condition: bool) -> None:
    if not condition:
        raise _Unexpected
