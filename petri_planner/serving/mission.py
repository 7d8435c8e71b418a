"""The current task and its revision. The node keeps them itself, so that it can accept or refuse a change while the
worker is busy, and can give the task to a new worker."""

import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from petri_planner.explain.model_warnings import domain_warnings, task_warnings
from petri_planner.model.budget import Budget
from petri_planner.model.errors import InvalidInput
from petri_planner.model.result import Step
from petri_planner.model.task import Domain, Task
from petri_planner.model.update import Update
from petri_planner.pddl.differences import is_restated
from petri_planner.pddl.reader import read_domain, read_problem
from petri_planner.pddl.text.sources import Source
from petri_planner.simulate.outlook import outlook
from petri_planner.simulate.reports import apply_update, with_planned_durations


class Version(NamedTuple):
    """The task at one revision. `change` led to it: an update, a problem's text, or None at the start of a mission."""

    mission_id: str
    revision: int
    domain_text: str
    task: Task
    change: Update | str | None = None


class Mission:
    """Each method applies whole or raises `InvalidInput`, and returns the new version, or None if nothing changed."""

    def __init__(self, additions: Update, domain: Source | None, warnings: list[str]) -> None:
        """`additions` are made to the first problem."""
        self.version: Version | None = None
        self._additions = additions
        self._domain_text = domain.text if domain else ""
        self._domain = read_domain(domain, Budget(), warnings) if domain else None

    def resume(self, version: Version) -> None:
        self.version, self._domain_text, self._domain = version, version.domain_text, version.task.domain

    def update(self, update: Update, warnings: list[str], plan: Sequence[Step] = ()) -> Version | None:
        """The change gains the durations that `plan` chose, so that it means the same to whoever applies it later."""
        old = self.current()
        update = with_planned_durations(update, old.task, plan)
        task = apply_update(old.task, update, warnings)
        return None if task is old.task else self._advance(old, task, update)

    def change_priorities(self, old: Mapping[str, int], new: Mapping[str, int]) -> Version | None:
        """Follow the parameter `priorities`. A goal that it no longer lists goes back to 0."""
        if self.version is None:
            self._additions = replace(self._additions, priorities=dict(new))
            return None
        task = self.version.task
        priorities: dict[str, int] = {}
        for goal in old:
            # The goal may have been removed since.
            with suppress(InvalidInput):
                priorities |= dict.fromkeys(_goals_named(task, goal), 0)
        for goal, priority in new.items():
            priorities |= dict.fromkeys(_goals_named(task, goal), priority)
        return self.update(Update(priorities=priorities), [])

    def set_problem(
        self, problem: Source, budget: Budget, warnings: list[str], domain: Source | None = None
    ) -> Version | None:
        """Another `domain` than the current one starts a new mission, whose revisions go on from the old one's."""
        if domain and domain.text != self._domain_text:
            return self._start(domain.text, read_domain(domain, budget, warnings), problem, budget, warnings)
        if self._domain is None:
            raise InvalidInput("There is no domain: set the parameter domain_file.")
        if self.version is None:
            return self._start(self._domain_text, self._domain, problem, budget, warnings)
        task = read_problem(problem, self._domain, budget, warnings)
        if is_restated(self.version.task, task):
            return None
        return self._advance(self.version, task, problem.text)

    def model_warnings(self) -> list[str]:
        """What looks like a mistake in the task, or in the domain while there is no problem."""
        if self.version:
            return task_warnings(outlook(self.version.task).settled, Budget())
        return domain_warnings(self._domain) if self._domain else []

    def current(self) -> Version:
        if self.version is None:
            raise InvalidInput("There is no problem yet: send one to plan, or set the parameter problem_file.")
        return self.version

    def _advance(self, old: Version, task: Task, change: Update | str) -> Version:
        self.version = old._replace(revision=old.revision + 1, task=task, change=change)
        return self.version

    def _start(self, text: str, domain: Domain, problem: Source, budget: Budget, warnings: list[str]) -> Version:
        task = read_problem(problem, domain, budget, warnings)
        if self.version is None and self._additions != Update():
            try:
                task = apply_update(task, self._additions, warnings)
            except InvalidInput as error:
                raise type(error)(f"In the parameters goals, constraints and priorities: {error}") from None
        version = Version(uuid.uuid4().hex, self.version.revision + 1 if self.version else 0, text, task)
        self.resume(version)
        return version


def _goals_named(task: Task, text: str) -> list[str]:
    """As the task writes them."""
    return list(apply_update(replace(task, priorities={}), Update(priorities={text: 1}), []).priorities)
