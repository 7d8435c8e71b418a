"""Derived facts, worked out on demand.

A stratum's least fixed point is computed by a worklist, over only the facts that the question leads to. A fact of the
stratum reads as false until it is derived, and then each fact that has read it is tried again. A long chain of
recursion therefore needs no deep stack.
"""

from collections.abc import Callable

from petri_planner.model.budget import Budget
from petri_planner.model.task import Rule

_Fact = tuple[str, tuple[str, ...]]
_Body = Callable[[tuple[str, ...]], bool]


class Stratum:
    """One set of mutually recursive predicates. `known` has the answers so far, for the present state only."""

    def __init__(
        self, rules: tuple[Rule, ...], compile_rule: Callable[[Rule], _Body], known: dict[_Fact, bool], budget: Budget
    ) -> None:
        self._rules = rules
        self._compile_rule = compile_rule
        self._known = known
        self._budget = budget
        self._bodies: dict[str, list[_Body]] = {}
        self._readers: dict[_Fact, list[_Fact]] = {}
        self._pending: list[_Fact] = []
        self._trying: _Fact | None = None

    def holds(self, fact: _Fact) -> bool:
        if fact in self._known:
            return self._known[fact]
        if self._trying is None:
            return self._solve(fact)
        if fact not in self._readers:
            self._readers[fact] = []
            self._pending.append(fact)
        self._readers[fact].append(self._trying)
        return False

    def _solve(self, goal: _Fact) -> bool:
        if not self._bodies:
            for rule in self._rules:
                self._bodies.setdefault(rule.name, []).append(self._compile_rule(rule))
        self._readers, self._pending = {goal: []}, [goal]
        while self._pending:
            self._budget.check()
            name, arguments = fact = self._trying = self._pending.pop()
            if fact not in self._known and any(body(arguments) for body in self._bodies[name]):
                self._known[fact] = True
                self._pending += self._readers[fact]
        self._trying = None
        for fact in self._readers:
            self._known.setdefault(fact, False)
        return self._known[goal]
