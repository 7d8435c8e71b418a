"""The ways in which a request ends without an answer."""

from typing import NamedTuple


class Location(NamedTuple):
    """A place in a user's text. Lines and columns count from 1; `excerpt` is the line itself."""

    file: str
    line: int
    column: int
    excerpt: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class InvalidInput(ValueError):
    """Bad input, or input past a limit. The message starts `FILE:LINE:COLUMN:` where there is such a place."""

    def __init__(self, cause: str, location: Location | None = None) -> None:
        super().__init__(cause, location)
        self.cause = cause
        self.location = location

    def __str__(self) -> str:
        return f"{self.location}: {self.cause}" if self.location else self.cause


class Unsupported(InvalidInput):
    """Valid PDDL that the planner does not handle. The message names the feature."""


class SolverUnavailable(InvalidInput):
    """The solver that the user asked for is missing, unlicensed, or licensed for smaller models."""


class Interrupted(Exception):
    """The budget ended. This says nothing about whether a plan exists."""


class OutOfTime(Interrupted):
    """The deadline passed."""


class Cancelled(Interrupted):
    """The caller asked to stop."""
