"""The chain from a goal that is out of reach back to what is missing.

A breadth-first walk over what each way lacks finds the shortest chain that ends: in a missing fact or value, a number
out of range, or a constraint. Where every way runs in a circle, the circle is the reason.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from petri_planner.analysis.dependencies import FREE
from petri_planner.analysis.reachability import UNREACHED, OutOfReach
from petri_planner.explain.reasons.as_written import AsWritten, Lack
from petri_planner.explain.reasons.evidence import MOST_PLACES
from petri_planner.explain.reasons.words import (
    comparison_text,
    demands_text,
    is_users,
    listed,
    literal_text,
    range_text,
)
from petri_planner.model.budget import Budget
from petri_planner.model.formulas import Atom, Quantified
from petri_planner.model.result import Evidence
from petri_planner.model.task import Task
from petri_planner.net.conditions import Comparison
from petri_planner.net.query import Query
from petri_planner.net.schemas import HAS_VALUE
from petri_planner.net.terms import variables_of

_MOST_VISITED = 2000
_MOST_SHOWN = 6

_Need = int | Comparison | Atom


class _Link(NamedTuple):
    """One thing that is needed. It has no `text` if it is the planner's own, and no `need` if the chain ends here."""

    text: str
    ending: str = ""
    need: _Need | None = None
    action: str = ""
    via: str = ""


def describe_chain(proof: OutOfReach, query: Query, task: Task, budget: Budget) -> tuple[str, Evidence]:
    walk = _Walk(proof, query, task, budget)
    goal = proof.demand.requirement.text
    path, branches, circle = walk.shortest()
    ending = path[-1].ending if path else ""
    path = [link for link in path if link.text]
    if len(path) > 1 and path[0].text == goal:
        path = path[1:]
    texts = [link.text for link in path]
    if len(texts) > _MOST_SHOWN:
        texts[2:-2] = [f"{len(texts) - 4} more things in turn, the last of"]
    if not texts:
        return f"No sequence of actions can meet {goal}.", Evidence(proof.method, {goal: "out of reach"}, [])
    sentence = f"{goal} needs {', which needs '.join(texts).replace('of, which', 'of which')}{ending}."
    if texts == [goal]:
        cause = ending.removeprefix("; ").replace(", which", "it", 1)
        sentence = f"{goal} can never hold: {cause}."
    if circle:
        links = listed(link.via for link in path if link.via)
        sentence += f" Nothing that can be reached leads to {listed(circle, 'or')}"
        sentence += f"; the circle runs through {links}." if links else "."
    elif branches:
        sentence += " No other way works either."
    return sentence, _evidence(proof.method, goal, path)


class _Walk:
    def __init__(self, proof: OutOfReach, query: Query, task: Task, budget: Budget) -> None:
        self._proof, self._net, self._reach, self._budget = proof, query.net, proof.reach, budget
        places = range(len(query.net.facts))
        reached = [place for place in places if not proof.reach or proof.reach.order[2 * place] != UNREACHED]
        self._unreached = {query.net.facts[place]: 2 * place for place in set(places).difference(reached)}
        self._written = AsWritten(task, query.net, reached, budget)

    def shortest(self) -> tuple[list[_Link], bool, list[str]]:
        """The chain; whether there were other ways along it; and, if it is a circle, all that hangs together."""
        firsts = list(self._first_links())
        queue: list[tuple[tuple[_Link, ...], bool]] = [((link,), len(firsts) > 1) for link in firsts]
        seen: dict[_Need, _Link] = {}
        circle: tuple[_Link, ...] = ()
        for path, branches in queue:
            self._budget.check()
            last = path[-1]
            if last.need is None:
                return list(path), branches, []
            if last.need in seen:
                if not circle and any(link.need == last.need for link in path[:-1]):
                    circle = (*path[:-1], last._replace(ending=": a circle"))
                continue
            if len(seen) == _MOST_VISITED:
                break
            seen[last.need] = last
            links = list(dict.fromkeys(self._links(last.need)))
            several = len({link.text for link in links}) > 1
            queue += [((*path, link), branches or several) for link in links]
            if not links:
                return [*path[:-1], last._replace(ending=self._dead_end(last.need))], branches, []
        return list(circle), False, [link.text for link in seen.values() if link.text]

    def _first_links(self) -> Iterator[_Link]:
        if self._reach is not None:
            yield from map(self._link_to, self._proof.obstacles)
            return
        for clause in self._proof.demand.requirement.clauses:
            if clause.operator in ("at end", "sometime"):
                yield from map(
                    self._from_lack, self._written.lacks_of(Quantified(True, clause.variables, clause.first), {})
                )

    def _links(self, need: _Need) -> Iterator[_Link]:
        if isinstance(need, Atom):
            yield from map(self._from_lack, self._written.lacks_of_atom(need))
            return
        assert self._reach is not None
        rules = [self._reach.graph.rules[index] for index in self._reach.ways_to(need)]
        for rule in rules:
            action = "" if rule.transition == FREE else str(self._net.transitions[rule.transition])
            missing = [node for node in rule.needs if self._reach.order[node] == UNREACHED]
            if rule.transition in self._reach.forbidden:
                yield _Link(action, f", which would break {demands_text([self._reach.forbidden[rule.transition]])}")
            elif missing:
                yield self._link_to(missing[0])._replace(action=action)
        if not rules and isinstance(need, int) and need < self._reach.graph.literals and not need & 1:
            yield from self._links(self._net.facts[need >> 1])

    def _from_lack(self, lack: Lack) -> _Link:
        need = None if lack.ending or lack.atom is None else self._unreached.get(lack.atom, lack.atom)
        return _Link(lack.text, lack.ending, need, lack.action, lack.via)

    def _link_to(self, need: int | Comparison) -> _Link:
        assert self._reach is not None
        need = self._reach.graph.comparisons.get(need, need) if isinstance(need, int) else need
        if isinstance(need, Comparison):
            text = comparison_text(self._net, need)
            # Where the number can move and still falls short, its range says more than the actions that cannot happen.
            moves = any(len(set(self._reach.box[place])) > 1 for place in variables_of(need.term))
            return _Link(text, self._dead_end(need)) if moves else _Link(text, "", need)
        if need >= self._reach.graph.literals:
            return _Link("", "", need)
        atom = self._net.facts[need >> 1]
        return _Link(
            literal_text(self._net, need) if is_users(atom) or atom.name.startswith(HAS_VALUE) else "", "", need
        )

    def _dead_end(self, need: _Need) -> str:
        if isinstance(need, Comparison):
            assert self._reach is not None
            places, box, clips = variables_of(need.term), self._reach.box, self._reach.clips
            ranges = listed(f"{self._net.fluents[place]} {range_text(*box[place])}" for place in places)
            limits = demands_text(each for place in places for each in clips.get(place, ()))
            return f"; {ranges}{f' under {limits}' if limits else ''}"
        if isinstance(need, int) and need & 1 and need < 2 * len(self._net.facts):
            return f"; {self._net.facts[need >> 1]} holds now, and no action that can be taken undoes it"
        return "; that is not so now, and no action that can be taken makes it so"


def _evidence(method: str, goal: str, path: list[_Link]) -> Evidence:
    shown = path if len(path) < MOST_PLACES else path[: MOST_PLACES - 2] + path[-1:]
    names = [goal, *(link.text.removeprefix("a ") for link in shown)]
    places = dict.fromkeys(names, "out of reach")
    if shown[-1].need is None:
        places[names[-1]] = "missing"
    arcs = []
    for given, needed, link in zip(names, names[1:], path[: MOST_PLACES - 2], strict=False):
        if link.action:
            action = link.action if link.action.startswith("(") else f"{link.action} for {given}"
            arcs += [(given, action, "+1"), (needed, action, "needs")]
    return Evidence(method, places, arcs)
