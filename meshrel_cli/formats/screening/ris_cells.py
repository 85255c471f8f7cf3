"""How the cells of a row stand in a RIS entry: under a tag where one fits, or else in a note."""

import json
import re
from contextlib import suppress

from meshrel_cli.formats.decision_words import BESIDE
from meshrel_cli.formats.layout.roles import CITATION_NAMES, NAMES
from meshrel_cli.formats.publications.tagged.ris import ID_NOTE, Entry, survives_as_value
from meshrel_cli.formats.table import column_key

# What a table calls the fields of RIS. Any other is named after its tag, as in `ris_SN`.
COLUMN_OF_TAG = {
    **{"AU": "authors", "VL": "volume", "IS": "issue", "SP": "pages", "KW": "keywords"},
    **{"UR": "url", "DB": "database", "N1": "notes", "RN": "research_notes"},
}
TAG_PREFIX = "ris_"
LIST_TAGS = "AU", "KW"  # whose values a cell divides by semicolons
VERDICT_NOTE = re.compile(r"(?:<p>)?ASReview_(?:relevant|irrelevant|not_seen)(?:</p>)?")
RANK_NOTE = "meshrel rank "

_PLAIN_NOTE = re.compile(r"(?s)meshrel column \[(.*?)\]: (.*)")
_EXACT_NOTE = "meshrel cell "  # which a name and a cell follow as JSON
_IN_THE_RECORD = "TI", "T1", "AB", "N2", "DO", "PM"
# The tags that are made from a column of any of these names, in RIS's own spelling.
_RESPELLED = {
    **dict.fromkeys(NAMES["authors"], "authors"),
    **dict.fromkeys(NAMES["headings"], "keywords"),
    **{
        name: "pages" if "page" in part else part
        for part, names in CITATION_NAMES.items()
        for name in names
    },
}


def is_respelled(name: str) -> bool:
    """Return whether RIS has a column's content under tags, perhaps written in another way."""
    return column_key(name) in _RESPELLED


def column_note(name: str, cell: str) -> str:
    """Return the note that keeps a cell: in plain words if those can be read back, else as JSON."""
    plain = f"meshrel column [{name}]: {cell}"
    if survives_as_value(plain) and _cell_in(plain) == (name, cell) and not is_respelled(name):
        return plain
    text = json.dumps([name, cell], ensure_ascii=False)
    return _EXACT_NOTE + (text if survives_as_value(text) else json.dumps([name, cell]))


def is_written_each_round(text: str) -> bool:
    """Return whether a field is a note that `rank --labels` writes anew."""
    return bool(_is_about_the_round(text) or _cell_in(text))


def rank_in(entry: Entry) -> str:
    notes = (text.removeprefix(RANK_NOTE) for _, text in entry if text.startswith(RANK_NOTE))
    return next(notes, "").partition(":")[0]


def cells_of(entry: Entry) -> dict[str, str]:
    """Return the fields of a reference as cells, less its text, its ids and our notes."""
    values: dict[str, list[str]] = {}
    tags, exact = {tag for tag, text in entry if text}, dict[str, str]()
    for tag, text in entry:
        if not text or _is_about_the_round(text) or tag in _IN_THE_RECORD:
            continue
        if noted := _cell_in(text):
            name, cell = noted
            if is_respelled(name) and text.startswith(_EXACT_NOTE):
                exact[name] = cell
            else:
                values.setdefault(name, []).append(cell)
        elif tag == "EP" and "pages" in values:
            values["pages"][-1] += f"-{text}"
        elif (tag, text) != ("TY", "JOUR"):
            tag = "AU" if tag == "A1" and "AU" not in tags else tag
            parts = map(str.strip, text.splitlines()) if tag in LIST_TAGS else [text]
            values.setdefault(COLUMN_OF_TAG.get(tag, TAG_PREFIX + tag), []).extend(parts)
    for name in exact:  # the cell as it was typed stands for the tags that were made from it
        values.pop(_RESPELLED[column_key(name)], None)
    lists = [COLUMN_OF_TAG[tag] for tag in LIST_TAGS]
    return exact | {
        name: ("; " if name in lists else BESIDE).join(own) for name, own in values.items()
    }


def _is_about_the_round(text: str) -> bool:
    return text.startswith((RANK_NOTE, ID_NOTE)) or VERDICT_NOTE.fullmatch(text) is not None


def _cell_in(note: str) -> tuple[str, str] | None:
    """Return the name and the cell that a note of `column_note` keeps, or None for other text."""
    if plain := _PLAIN_NOTE.fullmatch(note):
        return plain[1], plain[2]
    if note.startswith(_EXACT_NOTE):
        with suppress(ValueError, TypeError, RecursionError):
            name, cell = json.loads(note.removeprefix(_EXACT_NOTE).replace("\n", " "))
            return str(name), str(cell)
    return None
