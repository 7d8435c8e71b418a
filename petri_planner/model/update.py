"""A change to the task, in the user's own text."""

from dataclasses import dataclass, field
from typing import NamedTuple

UPDATE_FIELDS = ("add_goals", "remove_goals", "add_constraints", "remove_constraints", "set_state", "add_objects")


@dataclass(frozen=True)
class Update:
    """Applies whole or not at all, removals first."""

    add_goals: list[str] = field(default_factory=list)
    remove_goals: list[str] = field(default_factory=list)
    add_constraints: list[str] = field(default_factory=list)
    remove_constraints: list[str] = field(default_factory=list)
    set_state: list[str] = field(default_factory=list)
    add_objects: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, list[str]]:
        """The JSON form, without the empty fields."""
        return {name: list(getattr(self, name)) for name in UPDATE_FIELDS if getattr(self, name)}


class UpdateOutcome(NamedTuple):
    """What an accepted update did. `revision` rose by 1 if it `changed` anything."""

    revision: int
    changed: bool
    warnings: list[str]
