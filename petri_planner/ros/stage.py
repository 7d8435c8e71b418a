"""One problem as updates carry it along, with the callers who wait for its answer."""

from collections.abc import Callable
from dataclasses import dataclass, field

from petri_planner.model.result import Result
from petri_planner.model.update import Update
from petri_planner.ros.mission import Version

_MOST_UNSENT_CHANGES = 100
_MOST_WARNINGS = 100


@dataclass(eq=False)
class Request:
    """A caller who waits for the answer to `revision` or a later one. `reply` is called exactly once."""

    explain: bool
    revision: int
    arrived: float
    deadline: float
    reply: Callable[[Result], None]


@dataclass(eq=False)
class Stage:
    version: Version
    # The changes that the worker has not seen. None stands for too many to keep.
    unsent: list[Update | str] | None
    requests: list[Request] = field(default_factory=list)
    # For the next answer.
    warnings: list[str] = field(default_factory=list)
    # The rest is about the present version alone.
    answer: Result | None = None
    explained: bool = False
    # Whether the topic is owed an answer that nobody has asked for, and by when once the work has begun.
    owed: bool = False
    owed_by: float | None = None
    repairs_from: float | None = None

    def advance(self, version: Version) -> None:
        self.version = version
        self.forget_answer()
        if not isinstance(version.change, Update):
            self.unsent, self.warnings = None if version.change is None else [version.change], []
        elif self.unsent is not None and len(self.unsent) < _MOST_UNSENT_CHANGES:
            self.unsent.append(version.change)
        else:
            self.unsent = None

    def warn(self, warnings: list[str]) -> None:
        # The node and the worker both read each change, and have the same things to say about it.
        self.warnings = list(dict.fromkeys(self.warnings + warnings))[-_MOST_WARNINGS:]

    def forget_answer(self) -> None:
        self.answer = self.owed_by = self.repairs_from = None
        self.explained = self.owed = False

    def reply(self, result: Result, to: Callable[[Request], bool]) -> None:
        for request in [request for request in self.requests if to(request)]:
            self.requests.remove(request)
            request.reply(result)
