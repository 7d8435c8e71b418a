"""Relaxed reachability: facts are never lost, and each numeric place has an interval that only widens.

A step that may raise a place takes its interval straight to the place's upper bound, so one pass over the net is
enough. Constraints forbid transitions and clip intervals. It cannot see that two things exclude each other.
"""

from collections.abc import Container, Sequence
from dataclasses import dataclass

from petri_planner.model.budget import Budget
from petri_planner.model.caches import Recent
from petri_planner.net.bounds import tightened
from petri_planner.net.cache import NetCache
from petri_planner.net.conditions import ALWAYS, NEVER, Comparison, Condition, holds, literals_of
from petri_planner.net.intervals import Interval, allowed_by, hull, interval_of, may_hold, meet
from petri_planner.net.petri import Marking
from petri_planner.net.query import GroundRequirement, Proof, Query
from petri_planner.net.terms import Term, plus, variable, variables_of

UNREACHED = -1


class Reach:
    """What may be reached from `start` under `constraints`. `order[node]` says when, or is `UNREACHED`."""

    def __init__(
        self, cache: NetCache, start: Marking, constraints: Sequence[GroundRequirement], budget: Budget
    ) -> None:
        self.graph = cache.relaxed_graph(budget)
        ranges, self._denominators = cache.ranges(start)
        self._outer: list[Interval] = [each[:2] for each in ranges]
        self._clipped = list(self._outer)
        self.clips: dict[int, list[GroundRequirement]] = {}
        self.forbidden = {index: each for each in constraints for index in cache.forbidden(each, budget)}
        for requirement in constraints:
            self._clip(requirement)
        self.box: list[Interval] = [(value, value) for value in start.values]
        self.order = [UNREACHED] * self.graph.size
        self._waiting = [len(rule.needs) for rule in self.graph.rules]
        self._queue: list[int] = []
        self._applied: set[tuple[int, Term]] = set()
        self._widened: dict[int, None] = {}
        self._explore(self.graph.given_at(start), budget)

    def happens(self, rule: int) -> bool:
        return not self._waiting[rule] and self.graph.rules[rule].transition not in self.forbidden

    def dead_transitions(self) -> list[int]:
        live = {rule.transition for index, rule in enumerate(self.graph.rules) if self.happens(index)}
        return [index for index in range(len(self.graph.net.transitions)) if index not in live]

    def obstacles(self, condition: Condition) -> list[int | Comparison] | None:
        """Literals and comparisons out of reach, of which the condition needs one; None if it may hold."""
        for node in literals_of(condition.true, condition.false):
            if self.order[node] == UNREACHED:
                return [node]
        for comparison in condition.comparisons:
            if not self._may_hold(comparison):
                return [comparison]
        for choice in condition.choices:
            found: list[int | Comparison] = []
            for option in choice:
                if (own := self.obstacles(option)) is None:
                    break
                found += own
            else:
                return found
        return None

    def ways_to(self, obstacle: int | Comparison) -> list[int]:
        """The rules that would bring an obstacle nearer, and that never happen."""
        obstacle = self.graph.comparisons.get(obstacle, obstacle) if isinstance(obstacle, int) else obstacle
        rules = self.graph.given_by[obstacle] if isinstance(obstacle, int) else self.graph.helpers(obstacle)
        return [rule for rule in rules if not self.happens(rule)]

    def constraints_behind(self, obstacles: list[int | Comparison]) -> set[GroundRequirement]:
        """Constraints that are enough to keep the obstacles out of reach."""
        used: set[GroundRequirement] = set()
        seen, pending = set(obstacles), list(obstacles)
        while pending:
            obstacle = pending.pop()
            comparison = self.graph.comparisons.get(obstacle) if isinstance(obstacle, int) else obstacle
            places = variables_of(comparison.term) if comparison else []
            used.update(requirement for place in places for requirement in self.clips.get(place, ()))
            for index in self.ways_to(obstacle):
                rule = self.graph.rules[index]
                missing = [node for node in rule.needs if self.order[node] == UNREACHED]
                if not missing:
                    used.add(self.forbidden[rule.transition])
                elif seen.isdisjoint(missing):
                    seen.add(missing[0])
                    pending.append(missing[0])
        return used

    def _may_hold(self, comparison: Comparison) -> bool:
        return may_hold(tightened(comparison, self._denominators), self.box)

    def _clip(self, requirement: GroundRequirement) -> None:
        for comparison in requirement.always.comparisons:
            if allowed := allowed_by(tightened(comparison, self._denominators)):
                place, interval = allowed
                self._clipped[place] = meet(self._clipped[place], interval)
                self.clips.setdefault(place, []).append(requirement)

    def _explore(self, given: list[int], budget: Budget) -> None:
        graph, waiting, queue = self.graph, self._waiting, self._queue
        self._reach(given)
        for index in [index for index, count in enumerate(waiting) if not count]:
            self._apply(index)
        untested, done = list(graph.comparisons), 0
        while untested or done < len(queue) or self._widened:
            self._reach([node for node in untested if self.order[node] < 0 and self._may_hold(graph.comparisons[node])])
            while done < len(queue):
                if not done % 256 or len(graph.needed_by[queue[done]]) > 1024:
                    budget.check()
                for index in graph.needed_by[queue[done]]:
                    waiting[index] -= 1
                    if not waiting[index]:
                        self._apply(index)
                done += 1
            untested = list(dict.fromkeys(node for place in self._widened for node in graph.compared_in[place]))
            self._widened.clear()

    def _reach(self, nodes: Sequence[int]) -> None:
        for node in nodes:
            if self.order[node] == UNREACHED:
                self.order[node] = len(self._queue)
                self._queue.append(node)

    def _apply(self, index: int) -> None:
        _, gives, changes, transition = self.graph.rules[index]
        if transition in self.forbidden:
            return
        self._reach(gives)
        for change in changes:
            # Amounts that add up in one firing can pass the value that any one of them assigns.
            alone = not self.graph.net.transitions[transition].guarded
            if not alone or change not in self._applied:
                self._widen(*change, alone)
                if alone:
                    self._applied.add(change)

    def _widen(self, place: int, amount: Term, alone: bool) -> None:
        least, most = interval_of(amount, self._outer)
        after = self._clipped[place]
        if alone and variables_of(amount):
            after = meet(after, interval_of(plus(amount, variable(place)), self._outer))
        before = self.box[place]
        lower, upper = hull(before, after)
        wider = lower if least is None or least < 0 else before[0], upper if most is None or most > 0 else before[1]
        if wider != before:
            self.box[place] = wider
            self._widened[place] = None


@dataclass(frozen=True, eq=False)
class BrokenAtStart(Proof):
    """The one requirement of the core must hold throughout, and does not hold now."""


@dataclass(frozen=True, eq=False)
class Exclusive(Proof):
    """No reachable marking has both literals, which may be the same one."""

    literals: tuple[int, int]


@dataclass(frozen=True, eq=False)
class OutOfReach(Proof):
    """`requirement` needs one of `obstacles`. It has none where the grounder already found it false."""

    requirement: GroundRequirement
    obstacles: list[int | Comparison]
    reach: Reach | None


@dataclass(frozen=True, eq=False)
class Unplaced(OutOfReach):
    """The grounder found it false in a large task, and stopped there: the query's net has no transitions."""


class Reachability:
    def __init__(self, cache: NetCache) -> None:
        self._cache = cache
        self._reaches: Recent[tuple[Marking, tuple[GroundRequirement, ...]], Reach] = Recent(4)

    def reach(self, start: Marking, constraints: tuple[GroundRequirement, ...], budget: Budget) -> Reach:
        return self._reaches.get((start, constraints), lambda: Reach(self._cache, start, constraints, budget))

    def refute(self, query: Query, budget: Budget) -> Proof | None:
        constraints = constraints_of(query)
        for requirement in constraints:
            if not holds(requirement.always, *query.start):
                return BrokenAtStart("reachability", (requirement,))
        for requirement in query.requirements:
            if requirement.final == NEVER:
                return OutOfReach("reachability", (requirement,), requirement, [], None)
        if (constraints or query.final == NEVER) and (proof := _opposed(query.requirements)):
            return proof
        if holds(query.final, *query.start):
            return None
        reach = self.reach(query.start, constraints, budget)
        for requirement in query.requirements:
            if (obstacles := reach.obstacles(requirement.final)) is not None:
                plain = self.reach(query.start, (), budget)
                if (own := plain.obstacles(requirement.final)) is not None:
                    return OutOfReach("reachability", (requirement,), requirement, own, plain)
                core = in_order(query, reach.constraints_behind(obstacles) | {requirement})
                needed = self.reach(query.start, tuple(each for each in constraints if each in core), budget)
                if (own := needed.obstacles(requirement.final)) is not None:
                    return OutOfReach("reachability", core, requirement, own, needed)
                return OutOfReach(
                    "reachability", in_order(query, {*constraints, requirement}), requirement, obstacles, reach
                )
        return None


def constraints_of(query: Query) -> tuple[GroundRequirement, ...]:
    return tuple(requirement for requirement in query.requirements if requirement.always != ALWAYS)


def in_order(query: Query, requirements: Container[GroundRequirement]) -> tuple[GroundRequirement, ...]:
    return tuple(requirement for requirement in query.requirements if requirement in requirements)


def _opposed(requirements: Sequence[GroundRequirement]) -> Exclusive | None:
    wanted: dict[int, GroundRequirement] = {}
    for requirement in requirements:
        for node in literals_of(
            requirement.final.true + requirement.always.true, requirement.final.false + requirement.always.false
        ):
            if node ^ 1 in wanted:
                return Exclusive(
                    "reachability", tuple(dict.fromkeys((wanted[node ^ 1], requirement))), (node ^ 1, node)
                )
            wanted[node] = requirement
    return None
