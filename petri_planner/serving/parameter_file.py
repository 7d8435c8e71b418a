"""Reads a ROS parameter file as ROS does, with no ROS.

ROS reads its own subset of YAML from the parser's events, and so does this: nothing is constructed from tags, aliases
are refused, and a plain word is a number where C's `strtoll` or `strtod` takes it.
"""

import codecs
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from petri_planner.model.errors import InvalidInput, Location
from petri_planner.model.limits import MAX_NESTING
from petri_planner.pddl.text.sources import Source, decode, location_at

MAX_MISSION_BYTES = 2**20

_PARAMETERS_KEY = "ros__parameters"
_SHAPE = f"a mission starts with a node's name, such as '/**:', and under that '{_PARAMETERS_KEY}:'"
_NODE_PATTERN = re.compile(r"(/([A-Za-z_]\w*|\*\*?))+", re.ASCII)
_DECIMAL = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)", re.ASCII | re.IGNORECASE)
_NO_BREAK_SPACE = re.compile(r"^[ -]*(?:[\w./*]+: *)?[\xa0\u202f]", re.MULTILINE)
_INTEGERS = ((r"[-+]?0[0-7]{0,21}", 8), (r"[-+]?0[xX][0-9a-fA-F]{1,16}", 16), (r"[-+]?[1-9][0-9]{0,17}", 10))
_FLAGS = {
    spelling: value
    for words, value in (("y yes true on", True), ("n no false off", False))
    for word in words.split()
    for spelling in (word, word.title(), word.upper())
}


class Parameter(NamedTuple):
    """`value` is None for an empty list, as in ROS. The offsets are of the name, and of the value or each item."""

    value: object
    name_offset: int
    offsets: tuple[int, ...]


class ParameterFile:
    """`sections` has the parameters under each node name or pattern. Raises `InvalidInput`."""

    def __init__(self, path: str, warnings: list[str]) -> None:
        self._source = _read(path, warnings)
        self.sections: dict[str, dict[str, Parameter]] = {}
        # The section, the name, and the offset of the value that is lost.
        self.repeats: list[tuple[str, str, int]] = []
        self._events: Iterator[Any] = yaml.parse(self._source.text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        try:
            for event in self._events:
                if isinstance(event, yaml.NodeEvent) and not _is_empty(event):
                    self._read_nodes(self._checked(event), "", 0)
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except yaml.reader.ReaderError as error:
            offset = self._source.text.find(chr(error.character)) if error.character >= 0 else 0
            raise self._invalid(f"not valid YAML: {error.reason}", max(offset, 0)) from None

    def locate(self, offset: int) -> Location:
        return location_at(self._source, offset)

    def _read_nodes(self, opening: Any, name: str, depth: int) -> None:
        if not isinstance(opening, yaml.MappingStartEvent):
            raise self._invalid(_SHAPE, opening.start_mark.index)
        for key, value in self._pairs(opening, depth):
            at = key.start_mark.index
            if key.value != _PARAMETERS_KEY:
                if not isinstance(value, yaml.MappingStartEvent):
                    raise self._invalid(f"'{key.value[:60]}' is not under '{_PARAMETERS_KEY}:'; {_SHAPE}", at)
                self._read_nodes(value, f"{name.removesuffix('/')}/{key.value.removeprefix('/')}", depth + 1)
            elif not _NODE_PATTERN.fullmatch(name):
                raise self._invalid(f"'{name[:60]}' is not a node's name or a pattern" if name else _SHAPE, at)
            elif not isinstance(value, yaml.MappingStartEvent):
                raise self._invalid(f"expected lines such as 'domain_file: FILE', indented under {key.value}", at)
            else:
                self.sections.setdefault(name, {})
                self._read_parameters(value, name, "", depth + 1)

    def _read_parameters(self, opening: Any, section: str, prefix: str, depth: int) -> None:
        parameters = self.sections[section]
        for key, value in self._pairs(opening, depth):
            name = prefix + key.value
            if isinstance(value, yaml.MappingStartEvent):
                self._read_parameters(value, section, f"{name}.", depth + 1)
                continue
            if _is_empty(value):
                raise self._invalid(f"the parameter {name} has no value", key.start_mark.index)
            if name in parameters:
                self.repeats.append((section, name, parameters[name].name_offset))
            items = [value] if isinstance(value, yaml.ScalarEvent) else list(self._items(name))
            values = [_typed(item) for item in items]
            if odd := [item for item, one in zip(items, values, strict=True) if type(one) is not type(values[0])]:
                raise self._invalid(f"the items of {name} must be of one type", odd[0].start_mark.index)
            typed = values[0] if isinstance(value, yaml.ScalarEvent) else values or None
            parameters[name] = Parameter(typed, key.start_mark.index, tuple(item.start_mark.index for item in items))

    def _pairs(self, opening: Any, depth: int) -> Iterator[tuple[Any, Any]]:
        """Each key of a mapping, and the first event of its value."""
        if depth > MAX_NESTING:
            raise self._invalid(f"nested deeper than the limit of {MAX_NESTING}", opening.start_mark.index)
        while not isinstance(key := self._next(), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent) or not 0 < len(key.value) <= 255:
                raise self._invalid("expected a name of at most 255 characters", key.start_mark.index)
            yield key, self._next()

    def _items(self, name: str) -> Iterator[Any]:
        while not isinstance(item := self._next(), yaml.SequenceEndEvent):
            if not isinstance(item, yaml.ScalarEvent) or _is_empty(item):
                cause = f"each item of {name} must be one value; put text that has ': ' in quotes"
                raise self._invalid(cause, item.start_mark.index)
            yield item

    def _next(self) -> Any:
        return self._checked(next(self._events))

    def _checked(self, event: Any) -> Any:
        if isinstance(event, yaml.AliasEvent):
            raise self._invalid("ROS reads no aliases, so write the value out", event.start_mark.index)
        return event

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> InvalidInput:
        offset = error.problem_mark.index if error.problem_mark else 0
        cause = f"not valid YAML: {error.problem}"
        if self._source.text[offset : offset + 1] == "\t":
            cause += "; indent with spaces, not tabs"
        elif error.context and error.context_mark:
            cause += f" ({error.context} from line {error.context_mark.line + 1})"
        return self._invalid(cause, offset)

    def _invalid(self, cause: str, offset: int) -> InvalidInput:
        # It looks like a space, and the error that it leads to may be on another line.
        if odd := _NO_BREAK_SPACE.search(self._source.text):
            cause += f"; line {self.locate(odd.start()).line} has a no-break space, where YAML needs a plain one"
        return InvalidInput(cause, self.locate(offset))


def names_node(pattern: str, node: str) -> bool:
    """In a pattern, `*` stands for one part of the node's full name, and `**` for any number of them."""
    parts = node.strip("/").split("/")
    matched = {0}  # The numbers of parts that the pattern so far can stand for.
    for word in pattern.strip("/").split("/"):
        if word == "**" and matched:
            matched = set(range(min(matched), len(parts) + 1))
        else:
            matched = {count + 1 for count in matched if count < len(parts) and word in ("*", parts[count])}
    return len(parts) in matched


def _read(path: str, warnings: list[str]) -> Source:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_MISSION_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InvalidInput(f"{path}: cannot read the file: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_MISSION_BYTES:
        raise InvalidInput(f"{path}: larger than the limit of {MAX_MISSION_BYTES // 2**20} MiB for a mission")
    text = decode(data, path).text
    is_marked = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if data.decode("utf-16" if is_marked else "utf-8-sig", "replace") != text or text.endswith("\x1a"):
        warnings.append(f"{path}: ROS cannot read the file as it is saved. Save it as plain UTF-8 for the node.")
    return Source(re.sub(r"\r\r\n|\r\n?", "\n", text.rstrip("\x1a").lstrip("\ufeff")), path, is_file=True)


def _is_empty(event: Any) -> bool:
    return isinstance(event, yaml.ScalarEvent) and not event.value and event.style not in ("'", '"')


def _typed(event: Any) -> object:
    word: str = event.value
    if event.style in ("'", '"') or event.tag == "tag:yaml.org,2002:str":
        return word
    if word in _FLAGS:
        return _FLAGS[word]
    for pattern, base in _INTEGERS:
        if re.fullmatch(pattern, word):
            return int(word, base)
    number = re.sub(r"^([-+]?)\.(?=(inf|Inf|INF|nan|NaN|NAN)$)", r"\1", word)
    return float(number) if _DECIMAL.fullmatch(number) else word
