"""The keys by which references and records are found to be one work, whatever their style.

    Web of Science   Doe AB, 1999, INVENT J, V50, P5
    Scopus           Doe A.B., Roe C., Magnets, Invent J, 50, 6, pp. 5-9, (1999)
    Scopus, older    Doe, A.B., Roe, C., Magnets (1999) Invent J, 50 (6), pp. 5-9. , remarks
    Journals' own    Doe AB, Roe C. Magnets. Invent J. 1999;50(6):5-9, and many like it

Each key is a hash, or null if one of its parts is lacking:

    place    the first author's surname, the year, the volume, and the first page or article number
    title    the surname, the year and the title
    source   the same with the first initial, for a title that may as well be a journal's name
    whole    the text less its ids, unless that has nothing to tell a work by
    rough    the year and the start of the surname, which the first three all imply

"Doe Ann B." may have a double surname or a given name, so `place_2` and `source_2` have only "Doe".
"""

import polars as pl

from meshrel_cli.model.records import DOI_START, WRITTEN
from meshrel_cli.parallel import spans, thread_map

_TEXTS_AT_ONCE = 5_000
_YEAR = r"(?:1[5-9]|20)[0-9]{2}"
_EDGE = r"(?-u:\b)"  # of a word. That of Unicode would make every pattern slow.
_UNACCENTED = {
    **dict(zip("øØłŁđĐıþ", "oOlLdDit", strict=True)),
    **{"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe"},
    **dict.fromkeys("\u2010\u2011\u2012–—−", "-"),
}
_IDS = (
    rf"(?i){_EDGE}(?:DOI \[.*|(?:doi[: ]+)+10\.\S*|(?:pmc?id|pubmed(?: id)?)[: ]+(?:PMC)?[0-9]+)"
    rf"|(?:doi[: ]+)?(?:\S*doi\.org/)?{DOI_START}\S*"
)
_VAGUE = (
    rf"(?i){_EDGE}(?:anonymous|anon|no (?:title|authors?)(?: captured| name available)?|untitled"
    r"|thesis|(?:personal |private )?communication|unpub(?:lished)?|in press|ibid|op\.? cit"
    rf"|[vp][0-9]+|pp?){_EDGE}"
)
BODY = (  # a word in the name of an author that is no person
    r"(?i:organi[sz]ation|nations|commission|council|committee|association|society|institut|agency"
    r"|ministry|department|office|universit|cent(?:er|re)|foundation|group|team|bank|union|corp)"
)
_NOBODY = r"(?i)^[\[(]?(?:anonymous|anon[.,]|no author|no title)"
_OF_WEB_OF_SCIENCE = rf"^(?:[^,()]+, (?:[A-Z][A-Z. -]{{0,5}}, )?)?{_YEAR}(?:,|$)"

_YEARS = (  # the surest first
    rf"\(({_YEAR})\)$",
    rf"\(({_YEAR})[a-z]?[),]",
    rf"[ .]({_YEAR})(?: [A-Z][a-z]{{2}}[^;.]{{0,8}})? ?; ?[0-9]",
    rf"[ ,]({_YEAR})[a-z]?(?:[.,;:]|$)",
)
_PAGE = r"(?P<page>[A-Za-z]{0,4}[0-9][0-9A-Za-z]*)"
_VOLUME, _ISSUE = r"(?P<volume>[0-9]+)(?: ?[A-Z]|[-/][0-9]+)?", r"(?: ?\([^()]{1,20}\))?"
_PLACE_IN_WEB_OF_SCIENCE = rf", V[A-Z]*(?P<volume>[0-9]+)[^,]*, (?:[Pp]|ARTN |UNSP ){_PAGE}"
_PLACES = (  # as in "50, 6, pp. 5", "50(6):5" and "50(6), 5-9."
    rf"(?i), (?:vol\. ?)?{_VOLUME}{_ISSUE}(?:, [^,]{{1,20}})?, "
    rf"(?:pp?\.|art\. no\.|article) ?{_PAGE}",
    rf"[;, ]{_VOLUME}(?: (?:Suppl|Pt)[^:]{{0,6}})?{_ISSUE} ?: ?{_PAGE}",
    rf" [A-Z]?{_VOLUME}{_ISSUE}(?:,| \({_YEAR}\),?) {_PAGE}(?:-[0-9A-Za-z]+)?(?:\.| \({_YEAR}|$)",
)
_NUMBERS = r"(?i), (?:[vp]?[0-9]+[a-z]?(?:-[0-9]+)?(?:[ ,.]|$)|pp?\. )"  # where those start

_SURNAME = r"(?:[^ ,;().]+ ){0,3}[^ ,;().]+"
_INITIALS = r"[A-Z](?:[. ]{1,2}[A-Z]|\.?-[A-Za-z])*\.?"
# A list has one form of name. Or "On coils, J. Appl. Phys." would start with one more.
_NAMES = (
    rf"(?:{_SURNAME}(?: Jr\.?)?{gap}{_INITIALS}|{bare}(?i:et al|jr)\.?)(?: Jr\.?)?"
    for gap, bare in ((", ", ""), (" ", rf"{_SURNAME}[a-z] [A-Z]{{2,3}}|"))
)
_AUTHORS = "|".join(
    rf"^(?:(?:{name}(?:[,;] (?:and |& )?| and | & ))+(?:{last})?|{last})"
    for name in _NAMES
    for last in [rf"{name}(?:,? et al)?(?:[.:]? \(|[.:] )"]
)
_FULL_NAMES = r"^(?:[^,;]{1,40}, [^,;]{1,30}; )*(?:[^,;]{1,40}, [^,;]{1,30}|(?i:et al)\.?), "
_PARTICLES = r"(?i:van|von|de[lnr]?|della|di|da|dos|du|l[ae]|te[nr]|[ae]l)"

_TEXT = pl.col("text")
_IS_TELLING = _TEXT.str.replace_all(_VAGUE, "").str.contains(r"\p{L}|[0-9]{5}")


def keys_of_references(references: pl.Series) -> pl.DataFrame:
    """Return the keys of references. Those without a text have none."""
    parts = spans(len(references), _TEXTS_AT_ONCE) or [slice(0, 0)]
    return pl.concat(thread_map(lambda s: _keys(parts_of(references[s])).collect(), parts))


def count_telling(references: pl.Series) -> int:
    """Return how many references have no id, but something in their text to tell a work by."""

    def count(span: slice) -> int:
        texts = _texts((part := references[span]).filter(part.str.starts_with(WRITTEN)))
        return int(texts.select(_IS_TELLING.sum()).collect().item())

    return sum(thread_map(count, spans(len(references), _TEXTS_AT_ONCE)))


def text_of(reference: pl.Expr) -> pl.Expr:
    """Return a reference as it is written, or null if only its ids are known."""
    return reference.str.splitn(WRITTEN, 2).struct[1]


def keys_of_records(records: pl.DataFrame) -> pl.DataFrame:
    """Return the keys of records, which have no whole text."""
    name = _folded(pl.col("authors").list.first())
    is_surname_first = name.str.contains(r",| (?:[A-Z][. -]{0,2}){1,4}(?: [JS]r\.?| [0-9]..)?$")
    turned = name.str.replace(rf"^(.+?) ((?:{_PARTICLES} )*[^ ]+)$", "${2}, ${1}")
    parts = records.lazy().select(
        text=pl.when(is_surname_first).then(name).otherwise(turned),
        wos=pl.lit(None, pl.String),
        year=pl.col("year").cast(pl.String),
        volume=pl.col("volume").str.extract(r"([0-9]+)"),
        page=pl.col("pages").str.extract(_PAGE),
        title=_folded(pl.col("title")),
        source=pl.lit(None, pl.String),
        whole=pl.lit(None, pl.String),
    )
    return _keys(_with_author(parts)).collect()


def parts_of(references: pl.Series) -> pl.LazyFrame:
    """Return the `surname`, `initial`, `year`, `volume`, `page`, `title` and `source` of each."""
    is_wos, wos, other = _TEXT.str.contains(_OF_WEB_OF_SCIENCE), pl.col("wos"), pl.col("other")
    # The year goes last, so that a text is the same in both of Scopus's styles.
    year = rf"\({_YEAR}\)"
    whole = _TEXT.str.replace(year, "") + _TEXT.str.extract(year, 0).fill_null("")
    parts = _texts(references).with_columns(
        wos=pl.when(is_wos).then(_TEXT),
        other=pl.when(~is_wos).then(_TEXT.str.replace(r"[.,] , .*", "")),  # less Scopus's remarks
        whole=pl.when(_IS_TELLING).then(whole),
    )
    years = wos.str.extract(rf"(?:^|, )({_YEAR})"), *(other.str.extract(each) for each in _YEARS)
    places = _last(wos, _PLACE_IN_WEB_OF_SCIENCE), *(_last(other, each) for each in _PLACES)
    parts = parts.with_columns(year=pl.coalesce(years), place=pl.coalesce(places)).unnest("place")
    return _with_title(_with_author(parts))


def _texts(references: pl.Series) -> pl.LazyFrame:
    text = _folded(text_of(_TEXT))
    bare = text.str.replace_all(_IDS, "").str.strip_chars_end(" ,.;")
    unnumbered = bare.str.replace(r"^(?:\[?[0-9]{1,3}[.\]] |\*)", "")
    return references.to_frame("text").lazy().select(text=unnumbered)


def _folded(text: pl.Expr) -> pl.Expr:
    return text.str.normalize("NFKD").str.replace_all(r"\p{M}", "").str.replace_many(_UNACCENTED)


def _last(text: pl.Expr, pattern: str) -> pl.Expr:
    """Return the groups of a pattern's last match, as a title may look like a place too."""
    found = text.str.extract_all(pattern).list.last()
    return pl.when(found.is_not_null()).then(found.str.extract_groups(pattern))


def _with_author(parts: pl.LazyFrame) -> pl.LazyFrame:
    """Add the `surname` and the first `initial` of the name that the text starts with."""
    named, head, surname = pl.col("named"), pl.col("head"), pl.col("surname")
    after_the_name = r" (?:(?i:et al|and|jr|sr)|&|III?|[2-9][a-z]{2})(?: .*|$)| +$"
    parts = parts.with_columns(named=_TEXT.str.replace(r"^(?:[A-Z]\.[ -]*)+", ""))
    parts = parts.with_columns(
        head=named.str.extract(r"^[^,;(.]*", 0).str.replace(after_the_name, "")
    )
    # In "DE WIT, A." the comma shows that WIT is no initials, as it is in "DOE WIT, 1999".
    is_whole = named.str.contains(rf"^[^,;(.]*, [A-Z](?:\.|[A-Z]{{0,2}}(?:, {_YEAR}|$))")
    spaced, joined = r"(?: (?:[A-Z]|[CPSTZ]h|Y[au])(?:-[A-Za-z])*)+$", r" [A-Z]{2,4}$"
    parts = parts.with_columns(
        surname=pl.when(head.str.contains(spaced))
        .then(head.str.replace(spaced, ""))
        .when(head.str.contains(joined) & (~is_whole | head.str.contains("[a-z]")))
        .then(head.str.replace(joined, ""))
        .otherwise(head)
    )
    is_body = surname.str.contains(BODY)
    is_person = (pl.col("wos").is_not_null() | (surname != head)) & ~is_whole & ~is_body
    start = surname.str.extract(rf"^((?:{_PARTICLES} )*[^ ]+) [^ ]")
    is_a_name = ~start.str.contains(rf"(?:^| ){_PARTICLES}$")
    parts = parts.with_columns(surname_2=pl.when(is_person, is_a_name).then(start))

    def letter_after(name: str) -> pl.Expr:
        return named.str.slice(pl.col(name).str.len_chars(), 6).str.extract(r"\p{L}", 0)

    return parts.with_columns(
        initial_2=letter_after("surname_2"),
        surname=pl.when(surname.str.contains(r"\p{L}"), ~_TEXT.str.contains(_NOBODY)).then(surname),
        initial=pl.coalesce(
            pl.when(is_body).then(pl.lit("none")),
            _TEXT.str.extract(r"^([A-Z])\."),
            letter_after("surname"),
        ),
    )


def _with_title(parts: pl.LazyFrame) -> pl.LazyFrame:
    """Add the `title`. A phrase that stands alone, with no numbers, is added as the `source`."""
    other, rest, listed = pl.col("other"), pl.col("rest"), pl.col("listed")
    parts = parts.with_columns(rest=other.str.replace(_AUTHORS, ""))
    has_full_names = (rest == other) | other.str.contains(r"^[^,;.]+, [^,;.]{3}[^,;]{0,27}; ")
    of_a_body = rf"^[^,;.()]*{BODY}[^,;.()]*(?:[.,] |\.? \()"
    parts = parts.with_columns(
        rest=pl.when((rest == other) & other.str.contains(of_a_body))
        .then(other.str.replace(of_a_body, ""))
        .when(has_full_names)
        .then(other.str.replace(_FULL_NAMES, ""))
        .otherwise(rest)
    )
    parts = parts.with_columns(rest=pl.when(rest != other).then(rest))
    after_year = rest.str.replace(rf"^{_YEAR}[a-z]?\)?[.:]? ", "")
    parts = parts.with_columns(
        listed=pl.when(rest.str.contains(rf", \({_YEAR}\)$")).then(rest.str.head(-8)),  # Scopus
        untitled=rest.str.extract(rf"^\({_YEAR}\),? ?(.*)"),  # its older style
        before_year=rest.str.extract(rf"^(.+?) \({_YEAR}\)(?:,| [^-]{{4}}[^.]*[A-Za-z])"),
        sentence=after_year.str.extract(r"^(.+?)[.?!] "),
        in_wos=pl.col("wos").str.extract(rf"{_YEAR}, (.+)"),
    )
    sentence = pl.col("sentence")
    title = (
        pl.when(listed.is_not_null())
        .then(listed.str.extract(rf"^(.+?), [^,]+{_NUMBERS}"))
        .when(pl.col("untitled").is_null())
        .then(pl.coalesce("before_year", pl.when(sentence.str.contains(" .+ ")).then(sentence)))
    )
    # A page without a volume stays part of the source, which may be a book or a conference.
    in_wos = pl.col("in_wos").str.replace(", [Pp][0-9]+$", "")
    has_numbers = pl.coalesce(listed, "untitled", in_wos, after_year).str.contains(
        rf"{_NUMBERS}|[0-9] ?[;:(] ?[0-9]"
    )
    source = pl.when(~has_numbers).then(pl.coalesce(listed, "untitled", sentence, "in_wos"))
    parts = parts.with_columns(title=title, source=source)
    is_a_journal = pl.col("title").str.contains(r"^(?:[^ ]+ ){0,2}[^ ]{1,8}\. [A-Z]")
    is_vague = ~pl.col("source").str.replace_all(_VAGUE, "").str.contains(r"\p{L}")
    return parts.with_columns(
        title=pl.when(~is_a_journal).then("title"), source=pl.when(~is_vague).then("source")
    )


def _keys(parts: pl.LazyFrame) -> pl.LazyFrame:
    def key(*names: str | pl.Expr) -> pl.Expr:
        joined = pl.concat_str(*names, separator=" ")
        return pl.when(joined.is_not_null()).then(joined.hash())

    words = pl.col("^(surname|initial).*$", "page", "title", "source", "whole").str.to_lowercase()
    parts = parts.with_columns(words.str.replace_all(r"[^\p{L}\p{N}]+", "").replace("", None))
    is_a_date = _TEXT.str.ends_with(", " + pl.col("year")) & (pl.col("page") == pl.col("year"))
    parts = parts.with_columns(
        pl.col("volume").str.strip_chars_start("0"),
        page=pl.when(~is_a_date).then(pl.col("page").str.strip_chars_start("0")),
        source=pl.coalesce("title", "source"),
    )
    return parts.select(
        rough=key(pl.col("surname").str.head(2), "year"),
        place=key("surname", "year", "volume", "page"),
        title=key("surname", "year", "title"),
        source=key("surname", "year", "initial", "source"),
        whole=key("whole"),
        place_2=key("surname_2", "year", "volume", "page"),
        source_2=key("surname_2", "year", "initial_2", "source"),
    )
