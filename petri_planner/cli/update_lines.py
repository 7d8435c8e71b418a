"""Lines of updates from a file or a pipe, each handed on as soon as it is whole, however the text was saved."""

import codecs
import io
from collections.abc import Iterator
from typing import NamedTuple

from petri_planner.model.errors import InvalidInput, Location
from petri_planner.model.limits import MAX_FILE_BYTES
from petri_planner.model.update import Update
from petri_planner.pddl.updates import parse_update_line

# Latin-1 keeps every byte as it is, so that the update reader can decode each line by itself.
_BYTES = "latin-1"


class UpdateLine(NamedTuple):
    file: str
    number: int
    content: str | bytes

    def parse(self) -> Update | None:
        """None for a blank line."""
        if len(self.content) > MAX_FILE_BYTES:
            raise InvalidInput(f"The line is longer than the limit of {MAX_FILE_BYTES // 2**20} MiB.")
        return parse_update_line(self.content, self.file, self.number)

    def placed(self, error: InvalidInput) -> InvalidInput:
        """The same refusal, starting with this line's place in the file."""
        if error.location is not None and error.location.file == self.file:
            return error
        return type(error)(str(error), Location(self.file, self.number, 1))


def open_updates(path: str) -> Iterator[UpdateLine]:
    """`-` is standard input. A file that cannot be opened is refused now, not when the first line is wanted."""
    name = "<stdin>" if path == "-" else path
    try:
        return _lines(open(0 if path == "-" else path, "rb"), name)
    except OSError as error:
        raise _unreadable(name, error) from None


def _lines(file: io.BufferedReader, name: str) -> Iterator[UpdateLine]:
    try:
        with file:
            encoding = _encoding(file.peek(4)[:4])
            text = io.TextIOWrapper(file, encoding, errors="replace")
            for number, line in enumerate(iter(lambda: _bounded_line(text), ""), 1):
                yield UpdateLine(name, number, line.encode(_BYTES) if encoding == _BYTES else line)
    except OSError as error:
        raise _unreadable(name, error) from None


def _bounded_line(text: io.TextIOWrapper) -> str:
    """The next line, cut just past the limit so that an endless one cannot fill the memory."""
    line = piece = text.readline(MAX_FILE_BYTES + 1)
    while len(piece) > MAX_FILE_BYTES and not piece.endswith("\n"):
        piece = text.readline(MAX_FILE_BYTES + 1)
    return line


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = [byte == 0 for byte in start]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else _BYTES


def _unreadable(name: str, error: OSError) -> InvalidInput:
    return InvalidInput(f"Cannot read {name}: {error.strerror}.")
