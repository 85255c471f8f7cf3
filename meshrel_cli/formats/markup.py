"""Plain text from what exports hold: tags removed, entities decoded and Unicode composed."""

import html
import re
import unicodedata
from collections.abc import Callable
from html.entities import html5

import polars as pl

_TEXT_FIELDS = "title", "abstract", "journal"
# These suit both Python's and Polars' regular expressions. Each export may escape an entity anew.
_ENTITY = r"&(?:amp;)*(#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6}|[A-Za-z][A-Za-z0-9]{1,31});"
_MAY_HAVE_MARKUP = rf"{_ENTITY}|<[ /!?]*[A-Za-z\[-]"

# Attributes must have values, or else "a<b and c>d" would hold a tag.
_TAG = re.compile(
    r"<(?P<gap> ?)(?P<closes>/ ?)?(?P<prefix>[A-Za-z][\w-]*:)?(?P<name>[A-Za-z][\w-]*)"
    r"""(?P<attributes>(?:\s+[\w:-]+=(?:"[^"<]*"|'[^'<]*'|[^\s"'<>]+))*)\s*(?P<empty>/?)>""",
    re.A,
)
# Comments, instructions, CDATA's brackets, and the TeX with which MathML repeats a formula.
_UNSEEN = re.compile(
    r"<!--[^<]*?-->|<\?[A-Za-z][^<>]*\?>|<!\[CDATA\[|\]\]>"
    r"|<(?:\w+:)?annotation\b[^<>]*>[^<]*(?=</)"
)
# These may stand inside a word. Any other tag divides words.
_INLINE = {
    *("a", "b", "i", "u", "em", "strong", "sub", "sup", "inf", "span", "font", "small", "tt"),
    *("italic", "bold", "underline", "sc", "scp", "it", "roman", "monospace", "overline"),
    *("subscript", "superscript", "emphasis", "named-content", "styled-content", "ext-link"),
    *("mi", "mn", "mo", "mrow", "msub", "msup", "msubsup", "mtext", "mstyle", "mmultiscripts"),
}
_HEADINGS = {"title", "h1", "h2", "h3", "h4", "h5", "h6"}
# Tags even without their end, which HTML may omit and a shortened text may have lost.
_KNOWN = _INLINE | _HEADINGS | {"p", "br", "hr", "li", "ul", "ol", "div", "sec", "abstract"}


def with_plain_text(entries: pl.DataFrame) -> pl.DataFrame:
    """Return the records with their titles, abstracts, journals and authors as plain text."""
    names = pl.element().map_batches(without_markup, pl.String, is_elementwise=True)
    authors = pl.col("authors").list.eval(names).list.drop_nulls()
    return entries.with_columns(
        *(without_markup(entries[name]) for name in _TEXT_FIELDS),
        pl.when(authors.list.len() > 0).then(authors),
    )


def plain_text(text: str | None) -> str | None:
    """Return the text on one line, with single spaces and composed accents, or None if blank."""
    return unicodedata.normalize("NFC", " ".join(text.split())) or None if text else None


def plain_texts(texts: pl.Series) -> pl.Series:
    """Do what `plain_text` does, to a whole column."""
    texts = texts.str.replace_all(r"\s\s+|[^\S ]", " ").str.strip_chars().replace("", None)
    return mended(texts, r"[^\x00-\u02ff]", lambda text: unicodedata.normalize("NFC", text))


def mended(texts: pl.Series, pattern: str, mend: Callable[[str], str | None]) -> pl.Series:
    """Apply a function to the texts that contain the pattern, so that few go through Python."""
    places = texts.str.contains(pattern).arg_true()
    if places.is_empty():
        return texts
    return texts.clone().scatter(places, pl.Series(map(mend, texts[places]), dtype=pl.String))


def decoded(text: str) -> str:
    """Replace entities such as `&amp;` by their characters. The `&D;` of "R&D;" is none."""

    def character(entity: re.Match[str]) -> str:
        name = entity[1]
        if name.startswith("#"):
            return html.unescape(f"&{name};")
        return html5.get(f"{name};", f"&{name};")

    return re.sub(_ENTITY, character, text) if "&" in text else text


def without_markup(texts: pl.Series) -> pl.Series:
    if not texts.count():
        return texts
    return plain_texts(mended(texts, _MAY_HAVE_MARKUP, lambda text: _untagged(decoded(text))))


def _untagged(text: str) -> str:
    text = _UNSEEN.sub("", text) if re.search(r"<[!?]|annotation", text) else text
    closed = {tag["name"].lower() for tag in _TAG.finditer(text) if tag["closes"]}

    def replacement(tag: re.Match[str]) -> str:
        name = tag["name"].lower()
        is_evident = name in _KNOWN or tag["prefix"] or tag["empty"] or '"' in tag["attributes"]
        if name not in closed and (tag["gap"] or not is_evident):
            return tag[0]
        if tag["closes"] and name in _HEADINGS and tag.end() < len(text):
            return (
                " "
                if text[max(tag.start() - 3, 0) : tag.start()].rstrip().endswith((":", "."))
                else ": "
            )
        return "" if name in _INLINE else " "

    return _TAG.sub(replacement, text)
