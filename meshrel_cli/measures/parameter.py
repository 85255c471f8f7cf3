"""The parameters of a measure: flags, words, numbers and files."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from meshrel_cli.errors import UsageError
from meshrel_cli.measures.user_file import Model, UserFile, UserFiles


class Text(str):
    """A user's own text as the value of a parameter, as against one of its fixed words."""


Value: TypeAlias = bool | float | str | UserFile | Model
Settings: TypeAlias = Mapping[str, Any]

_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NUMBER = r"(\d+\.?\d*|\.\d+)(e[-+]?\d+)?"
_SMALLEST, _LARGEST = 1e-6, 1e6


def spelled(value: Value) -> str:
    """Return a value as it is written in a measure's name."""
    if isinstance(value, UserFile | Model | Text):
        text = value if isinstance(value, Text) else value.name
        quote = "'" if '"' in text else '"'
        return quote + text + quote if re.search(r"""[,()]|^["'\s]|\s$|^$""", text) else str(text)
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


@dataclass(frozen=True)
class Parameter:
    """A setting of a measure.

    It is a flag if its default is true or false. Otherwise it takes one of `words` or, if it is
    `numeric`, a positive number.
    """

    name: str
    default: Value
    meaning: str
    words: tuple[str, ...] = ()
    numeric: bool = False
    only_with: tuple[str, Value] | None = None  # the setting without which it has no effect
    named_at_default: bool = True
    required: bool = False  # then the default only shows how to write it

    @property
    def allowed(self) -> str:
        if isinstance(self.default, bool):
            return "true or false"
        return " or ".join([*(["a positive number"] if self.numeric else []), *self.words])

    def parse(self, text: str, files: UserFiles) -> Value:
        word = text.strip().lower()
        if isinstance(self.default, bool) and word in _FLAGS:
            return _FLAGS[word]
        if word in self.words:
            return word
        if self.numeric and re.fullmatch(_NUMBER, word):
            if _SMALLEST <= float(word) <= _LARGEST:
                return float(word)
            if 0 < float(word) < math.inf:
                raise UsageError(f"{self.name} must be between {_SMALLEST:g} and {_LARGEST:g}.")
        raise UsageError(f"{self.name} must be {self.allowed}, not '{text}'.")


@dataclass(frozen=True)
class ShareParameter(Parameter):
    @property
    def allowed(self) -> str:
        return "a number from 0 to 1"

    def parse(self, text: str, files: UserFiles) -> Value:
        if not re.fullmatch(_NUMBER, text.strip().lower()) or float(text) > 1:
            raise UsageError(f"{self.name} must be {self.allowed}, not '{text}'.")
        return float(text)


@dataclass(frozen=True)
class TextParameter(Parameter):
    """A text that is taken as it is written, with its spaces and letter case."""

    @property
    def allowed(self) -> str:
        return " or ".join(["a text", *self.words])

    def parse(self, text: str, files: UserFiles) -> Value:
        if not text.isprintable() or {'"', "'"} <= set(text):  # no name could hold it
            raise UsageError(f"{self.name} must be one line, with at most one kind of quotes.")
        return Text(text)


@dataclass(frozen=True)
class ModelParameter(Parameter):
    @property
    def allowed(self) -> str:
        return "a name on Hugging Face, or a folder"

    def parse(self, text: str, files: UserFiles) -> Value:
        if not text:
            raise UsageError(f"{self.name} must be {self.allowed}, and is empty.")
        return files.model(text)


@dataclass(frozen=True)
class FileParameter(Parameter):
    @property
    def allowed(self) -> str:
        return "a path"

    def parse(self, text: str, files: UserFiles) -> Value:
        if not text:
            raise UsageError(f"{self.name} must be a path, and is empty.")
        return files.named(text)
