"""YAML as nodes that know their line, with every scalar left as the text that was typed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import yaml

from meshrel_cli.errors import UsageError, unknown
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.limits import GRID_DEPTH, GRID_LENGTH, GRID_NODES


@dataclass(frozen=True)
class Node:
    file: str
    raw: yaml.Node

    @classmethod
    def of(cls, file: str, value: object) -> "Node":
        """Return the tree of a value that is made of dicts, lists and scalars. It has no lines."""
        return cls(file, yaml.representer.SafeRepresenter(sort_keys=False).represent_data(value))

    def error(self, problem: str) -> UsageError:
        return _error(self.file, self.raw.start_mark, problem)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Add this node's file and line to any usage error that the `with` block raises."""
        try:
            yield
        except UsageError as error:
            raise self.error(str(error)) from None

    @property
    def is_scalar(self) -> bool:
        return isinstance(self.raw, yaml.ScalarNode)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.raw, yaml.MappingNode)

    @property
    def is_null(self) -> bool:
        return bool(self.raw.tag.endswith(":null"))

    def text(self, what: str) -> str:
        """Return the text of a single value. `what` names the value in an error."""
        if not self.is_scalar or self.is_null or not self.raw.value.strip():
            raise self.error(f"{what} needs a single value.")
        return str(self.raw.value.strip())

    def items(self) -> list["Node"]:
        """Return the items of a list. Any other node counts as a list of one."""
        if isinstance(self.raw, yaml.SequenceNode):
            return [Node(self.file, item) for item in self.raw.value]
        return [self]

    def entries(self, what: str) -> list[tuple["Node", "Node"]]:
        """Return the keys and values of a mapping, those of `<<` merges included."""
        if not isinstance(self.raw, yaml.MappingNode):
            raise self.error(f"{what} must be written as 'key: value' entries.")
        merged: dict[str, tuple[Node, Node]] = {}
        own = {}
        for key, value in ((Node(self.file, k), Node(self.file, v)) for k, v in self.raw.value):
            name = key.text("a key").lower()
            if name == "<<":
                for other in reversed(value.items()):
                    merged |= {k.text("a key").lower(): (k, v) for k, v in other.entries(what)}
            elif name in own:
                raise key.error(f"'{name}' is given twice. Keep one.")
            else:
                own[name] = key, value
        return list((merged | own).values())

    def fields(self, what: str, known: Iterable[str]) -> dict[str, "Node"]:
        """Return the values of a mapping by their keys, and refuse a key that is not `known`."""
        found = {}
        for key, value in self.entries(what):
            name = key.text("a key")
            if name.lower() not in known:
                raise key.error(unknown("key", name, known))
            found[name.lower()] = value
        return found


def read_yaml(file: InputFile) -> Node:
    file.read(GRID_LENGTH, "Use ranges such as 1..20 to shorten it.")
    text = "\n".join(line.rstrip().replace("\xa0", " ") for _, line in file.lines())
    try:
        _check_size(text, file.name)
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError as error:
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        mark = getattr(error, "problem_mark", None)
        raise _error(file.name, mark, f"this is not valid YAML: {problem}.") from None
    if root is None:
        raise _error(file.name, None, "the file holds nothing but comments.")
    return Node(file.name, root)


def _check_size(text: str, file: str) -> None:
    """Refuse a document that would have too many nodes if its aliases were written out."""
    total = 0
    sizes: dict[str | None, int] = {}
    open_collections: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, yaml.SafeLoader):
        if isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in open_collections):
                raise _error(file, event.start_mark, "an alias refers to itself.")
            total += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.ScalarEvent):
            total += 1
        elif isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event.anchor, total))
            total += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_collections.pop()
            sizes[anchor] = total - before
        if total > GRID_NODES:
            problem = f"with its aliases written out, the file has over {GRID_NODES:,} values."
            raise _error(file, event.start_mark, problem)
        if len(open_collections) > GRID_DEPTH:
            raise _error(file, event.start_mark, f"the file is nested over {GRID_DEPTH} deep.")


def _error(file: str, mark: object, problem: str) -> UsageError:
    line = getattr(mark, "line", None)
    return UsageError(f"{file}{'' if line is None else f', line {line + 1}'}: {problem}")
