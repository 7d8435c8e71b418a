"""The node's parameters as plain values: what each means, and which values it takes."""

import difflib
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from petri_planner.model.budget import DEFAULT_TIMEOUT
from petri_planner.model.errors import InvalidInput
from petri_planner.model.options import ENGINES, SOLVERS
from petri_planner.model.update import Update

_PRIORITY = re.compile(r"\s*([-+]?[0-9]{1,30})(?:\.0*)?\s*(\(.*)", re.DOTALL)


class BadEntry(InvalidInput):
    """A mistake in the entry `index` of a list."""

    index = 0


def _bad_entry(cause: str, index: int) -> BadEntry:
    error = BadEntry(cause)
    error.index = index
    return error


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("text")
    return value.strip()


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false")
    return value


def _positive(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise ValueError("a number above 0")
    return float(value)


def _not_negative(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
        raise ValueError("a number that is 0 or more")
    return float(value)


def _texts(value: object) -> tuple[str, ...]:
    items = [value] if isinstance(value, str) else value
    if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
        raise ValueError("a list of PDDL conditions")
    return tuple(item for item in items if item.strip())


def _priorities(value: object) -> tuple[str, ...]:
    wanted = 'a list of entries such as "2 (in meds ward)", each an integer and then a goal'
    try:
        entries = _texts(value)
    except ValueError:
        raise ValueError(wanted) from None
    given: dict[str, int] = {}
    for index, entry in enumerate(entries):
        if (parts := _PRIORITY.fullmatch(entry)) is None:
            raise _bad_entry(f"The parameter priorities must be {wanted}, not {entry[:200]!r}.", index)
        goal = " ".join(parts[2].lower().split())
        if given.setdefault(goal, int(parts[1])) != int(parts[1]):
            raise _bad_entry(f"The parameter priorities gives {goal[:200]} both {given[goal]} and {parts[1]}.", index)
    return entries


def _one_of(names: tuple[str, ...]) -> Callable[[object], str]:
    def read(value: object) -> str:
        if not isinstance(value, str) or value.strip().lower() not in names:
            raise ValueError(f"one of {', '.join(names)}")
        return value.strip().lower()

    return read


def _parameter(default: Any, read: Callable[[object], object], description: str, *, live: bool = False) -> Any:
    """A `live` parameter may change at any time, and the others only while the node is unconfigured."""
    return field(default=default, metadata={"read": read, "description": description, "live": live})


@dataclass(frozen=True)
class Settings:
    domain_file: str = _parameter("", _text, "The PDDL domain: a path or a package:// URL.")
    problem_file: str = _parameter("", _text, "The PDDL problem. Without one, the first request brings it.")
    goals: tuple[str, ...] = _parameter((), _texts, "Goals added to those of the first problem.")
    constraints: tuple[str, ...] = _parameter((), _texts, "Constraints added to those of the first problem.")
    priorities: tuple[str, ...] = _parameter(
        (), _priorities, "Priorities of goals, such as '2 (in meds ward)'.", live=True
    )
    timeout: float = _parameter(DEFAULT_TIMEOUT, _positive, "Seconds for each answer.", live=True)
    engine: str = _parameter("auto", _one_of(ENGINES), f"One of {', '.join(ENGINES)}.", live=True)
    solver: str = _parameter("auto", _one_of(SOLVERS), f"One of {', '.join(SOLVERS)}.", live=True)
    optimal: bool = _parameter(False, _flag, "Minimise the cost, for as long as the timeout allows.", live=True)
    improve: float = _parameter(0.0, _not_negative, "Seconds of each answer in which to seek better plans.", live=True)
    best_effort: bool = _parameter(False, _flag, "Where no plan meets all goals, plan for the best set.", live=True)
    replan_on_update: bool = _parameter(True, _flag, "Answer each change without being asked.", live=True)
    memory_limit: float = _parameter(2048.0, _positive, "MiB that the planner's process may hold.", live=True)
    autostart: bool = _parameter(True, _flag, "Configure and activate at start, with no lifecycle manager.")
    trace_directory: str = _parameter("", _text, "The folder in which to record the mission as a bag.")
    trace_file_size: float = _parameter(16.0, _positive, "MiB at which a bag goes on in a new file.")
    trace_limit: float = _parameter(0.0, _not_negative, "MiB that this planner's bags may take in all, or 0 for any.")
    resume: bool = _parameter(False, _flag, "Go on from the newest bag in trace_directory, if there is one.")
    plansys2: bool = _parameter(False, _flag, "Serve the services of PlanSys2's planner.")

    @property
    def goal_priorities(self) -> dict[str, int]:
        """The goal and the number in each entry of `priorities`."""
        return {parts[2].rstrip(): int(parts[1]) for parts in map(_PRIORITY.fullmatch, self.priorities) if parts}

    @property
    def additions(self) -> Update:
        """What the mission adds to its first problem."""
        return Update(list(self.goals), add_constraints=list(self.constraints), priorities=self.goal_priorities)

    def changed(self, values: Mapping[str, object], *, configured: bool = False) -> "Settings":
        """These settings with new values, where None is the default. Raises `InvalidInput`."""
        checked: dict[str, Any] = {}
        for name, value in values.items():
            parameter = PARAMETERS[name]
            try:
                checked[name] = parameter.default if value is None else parameter.metadata["read"](value)
            except BadEntry:
                raise
            except ValueError as wanted:
                raise InvalidInput(f"The parameter {name} must be {wanted}, not {value!r}.") from None
            if configured and not parameter.metadata["live"] and checked[name] != getattr(self, name):
                raise InvalidInput(f"The parameter {name} can change only while the node is unconfigured.")
        return replace(self, **checked)


PARAMETERS = {parameter.name: parameter for parameter in fields(Settings)}
# ROS declares those that start so for every node.
PARAMETERS_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")


def unknown_parameter(name: str) -> str:
    """The warning for a name that is no parameter."""
    guesses = difflib.get_close_matches(name, PARAMETERS, n=1)
    return f"There is no parameter {name}, so it has no effect." + (f" Did you mean {guesses[0]}?" if guesses else "")
