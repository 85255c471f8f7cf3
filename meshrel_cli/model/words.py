"""How often each word occurs in each publication's title and abstract."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Flags, Ints, expand, offsets_of, places_in
from meshrel_cli.model.notices import notices_in
from meshrel_cli.parallel import spans, thread_map

FUNCTION_WORDS = """
    about above across after again against all almost along also although always am among an and
    another any are around as at be because been before being below between both but by can cannot
    could did do does doing done down during each either else enough especially etc even ever every
    few for from further had has have having he hence her here hers him his how however if in into
    is it its itself just least less mainly many may me might more most mostly much must my nearly
    neither no nor not now of off often on once only onto or other others our ours out over own per
    perhaps quite rather same several shall she should since so some such than that the their theirs
    them themselves then there thereby therefore these they this those though through throughout
    thus to too toward towards under until up upon us various versus very via was we were what when
    where whereas whether which while who whom whose why will with within without would yet you your
""".split()  # noqa: SIM905

STOP = ".."
_OTHER_SIGNS = r"[^\p{L}\p{N}_\x00-\x7f]"  # than those of ASCII
# For each byte, a space if it is a sign of ASCII. No text has the last, which spells a `STOP`.
_BLANKED = re.sub(rb"[^\w\x80-\xff]", b" ", bytes(range(255))) + b"."
_TEXTS_AT_ONCE = 1_000  # their words take about 20 MB before they are counted


@dataclass(frozen=True, eq=False)
class WordCounts:
    """Publication `i` has the entries from `offsets[i]` to `offsets[i + 1]`, one for each word."""

    lexicon: pl.Series
    offsets: Ints
    words: Ints  # places in the lexicon
    counts: Ints  # in the title and the abstract together
    in_title: Ints
    in_notice: Ints  # in the abstract's copyright and licence notices

    @classmethod
    def of(cls, titles: pl.Series, abstracts: pl.Series) -> "WordCounts":
        """Count the words of each title and abstract."""
        parts = spans(len(titles), _TEXTS_AT_ONCE) or [slice(0, 0)]
        words = cls.concat(list(thread_map(lambda s: _counted(titles[s], abstracts[s]), parts)))
        # Sorted, so that no word's number depends on the order of the publications.
        return words.numbered_by(words.lexicon.sort()) if len(parts) > 1 else words

    @classmethod
    def concat(cls, parts: Sequence["WordCounts"]) -> "WordCounts":
        if len(parts) == 1:
            return parts[0]
        all_words = pl.concat(part.lexicon for part in parts)
        lexicon = all_words.unique(maintain_order=True)
        ends = np.cumsum([len(part.lexicon) for part in parts])
        numbers = np.split(places_in(lexicon, all_words).astype(np.int32), ends[:-1])
        return cls(
            lexicon,
            offsets_of(np.concatenate([part.sizes for part in parts])),
            np.concatenate([own[part.words] for own, part in zip(numbers, parts, strict=True)]),
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.in_title for part in parts]),
            np.concatenate([part.in_notice for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, rows: slice | Ints) -> "WordCounts":
        starts, sizes = self.offsets[:-1][rows], self.sizes[rows]
        if np.array_equal(starts, self.offsets[:-1]) and np.array_equal(sizes, self.sizes):
            return self
        entries = expand(starts, sizes)
        columns = (column[entries] for column in self.columns)
        return WordCounts(self.lexicon, offsets_of(sizes), *columns)

    @property
    def columns(self) -> tuple[Ints, Ints, Ints, Ints]:
        """The arrays that have a value for each entry."""
        return self.words, self.counts, self.in_title, self.in_notice

    @property
    def sizes(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def has_abstract(self) -> Flags:
        return self.totals(self.counts > self.in_title) > 0

    def totals(self, values: Ints | Flags) -> Ints:
        """Add up one value for each entry, publication by publication."""
        return np.diff(offsets_of(values)[self.offsets])

    def numbered_by(self, lexicon: pl.Series) -> "WordCounts":
        """Number the words by their places in another lexicon, which must have all of them."""
        if lexicon is self.lexicon:
            return self
        words = places_in(lexicon, self.lexicon).astype(np.int32)[self.words]
        return replace(self, lexicon=lexicon, words=words)

    def without_notices(self) -> "WordCounts":
        """Return the counts that the texts would have without their publishers' notices."""
        if not self.in_notice.any():
            return self
        counts = self.counts - self.in_notice
        kept = counts > 0
        columns = self.words[kept], counts[kept], self.in_title[kept]
        offsets = self.offsets - np.searchsorted(np.flatnonzero(~kept), self.offsets)
        return WordCounts(self.lexicon, offsets, *columns, np.zeros(offsets[-1], np.uint8))

    def padded(self, count: int) -> "WordCounts":
        """Add `count` publications without words at the end."""
        return replace(self, offsets=np.pad(self.offsets, (0, count), "edge"))


def _counted(titles: pl.Series, abstracts: pl.Series) -> WordCounts:
    places, tokens = tokens_in(pl.concat([titles, abstracts]))
    lexicon = tokens.unique().sort()
    is_title, rows = places < len(titles), places % max(1, len(titles))
    numbers: Ints = tokens.cast(pl.Enum(lexicon)).to_physical().to_numpy().astype(np.int64)
    keys = (rows * len(lexicon) + numbers) * 2 + is_title
    keys = pl.Series(keys).sort().to_numpy()
    starts = np.flatnonzero(np.diff(keys >> 1, prepend=-1))
    ends = np.append(starts, len(keys))
    entries = keys[starts] >> 1
    owners, words = np.divmod(entries, max(1, len(lexicon)))
    counts = np.diff(ends).astype(np.int32)
    in_title = np.diff(offsets_of(keys & 1)[ends]).astype(np.int32)

    rows, tokens = tokens_in(notices_in(abstracts))
    numbers = places_in(lexicon, tokens)
    noticed = (rows * len(lexicon) + numbers)[numbers >= 0]
    places = np.searchsorted(entries, noticed).clip(max=len(entries) - 1)
    in_notice = np.bincount(places[entries[places] == noticed], minlength=len(entries))
    return WordCounts(
        lexicon,
        offsets_of(np.bincount(owners, minlength=len(titles))),
        words.astype(np.int32),
        counts,
        in_title,
        np.minimum(in_notice, counts - in_title).clip(max=255).astype(np.uint8),
    )


def tokens_in(texts: pl.Series, with_stops: bool = False) -> tuple[Ints, pl.Series]:
    """Return the place of the text that each word is from, and the words.

    A word has two or more letters, digits or underscores, as in scikit-learn. `with_stops` adds a
    `STOP` for each full stop before a space.
    """
    # Blanking and splitting takes half as long as a regular expression that finds each word.
    plain = texts.fill_null("").str.to_lowercase().str.replace_all(_OTHER_SIGNS, "-")
    each = plain.cast(pl.Binary).to_list()
    each = [text.replace(b". ", b" \xff\xff ") for text in each] if with_stops else each
    blanked = pl.Series("word", [text.translate(_BLANKED) for text in each], pl.Binary)
    found = blanked.cast(pl.String).str.split(" ")
    tokens = found.explode(empty_as_null=False)
    is_word = tokens.str.len_chars() > 1
    places = np.repeat(np.arange(len(texts)), found.list.len().to_numpy())
    return places[is_word.to_numpy()], tokens.filter(is_word)
