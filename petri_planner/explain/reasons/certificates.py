"""A certificate of the relaxation in words. Every number is read from its weights and bounds."""

from __future__ import annotations

import math

from petri_planner.analysis.relaxation import Certified, why_of
from petri_planner.explain.reasons.as_written import comparison_as_written
from petri_planner.explain.reasons.evidence import around
from petri_planner.explain.reasons.words import (
    amount_text,
    comparison_text,
    demands_text,
    is_users,
    listed,
    subject_text,
)
from petri_planner.model.budget import Budget
from petri_planner.model.errors import OutOfTime
from petri_planner.model.numbers import Number, divide
from petri_planner.model.result import Evidence
from petri_planner.model.task import Task
from petri_planner.net.query import Query
from petri_planner.net.terms import variables_of
from petri_planner.solvers.lp_certificates import Limit

_WORK_TO_SHARPEN, _SHARE_TO_SHARPEN = 200_000, 0.2


def describe_certificate(proof: Certified, query: Query, task: Task, budget: Budget) -> tuple[str, Evidence]:
    reading = _Reading(proof, query)
    text = (
        reading.blocked(task)
        or reading.resource(budget)
        or reading.resources(budget)
        or reading.numbers()
        or reading.facts()
    )
    return text + reading.detours(), reading.evidence()


class _Reading:
    def __init__(self, proof: Certified, query: Query) -> None:
        self._proof, self._net, self._start = proof, query.net, query.start
        self._first_fact = len(self._net.transitions)
        self._first_fluent = self._first_fact + len(self._net.facts)
        self._subject = subject_text(proof.core)
        self._rows: dict[str, list[tuple[Limit, Number]]] = {}
        for limit, weight in sorted(proof.certificate.weights, key=lambda pair: -pair[1]):
            self._rows.setdefault(why_of(limit).kind, []).append((limit, weight))
        balances = [(*row, why_of(row[0]).column or 0) for row in self._of("balance", "floor")]
        self._spent = [
            (limit, weight, at - self._first_fluent)
            for limit, weight, at in balances
            if at >= self._first_fluent and is_users(self._net.fluents[at - self._first_fluent])
        ]
        self._counted = {
            at - self._first_fact: weight * limit.side for limit, weight, at in balances if at < self._first_fluent
        }

    def blocked(self, task: Task) -> str:
        """Where the proof rests on actions that need a comparison which never holds."""
        wanted = {name for each in self._proof.core for at in each.final.true for name in self._net.facts[at].arguments}
        blocked = {
            index: (comparison, why_of(limit).demand)
            for limit, _ in self._of("dead")
            if (comparison := why_of(limit).comparison)
            for index in limit.terms
        }
        if not blocked:
            return ""

        def aptness(index: int) -> tuple[bool, int]:
            call, needs = self._net.transitions[index][:2]
            return not wanted.isdisjoint(call.arguments), sum(self._start.facts >> place & 1 for place in needs.true)

        example = max(sorted(blocked), key=aptness)
        call, (comparison, constraint) = self._net.transitions[example].call, blocked[example]
        fluents = listed(str(self._net.fluents[place]) for place in variables_of(comparison.term))
        needs = comparison_text(self._net, comparison)
        if constraint:
            cause = f"would break {constraint.requirement.text} unless {needs} held before"
        else:
            cause = f"needs {comparison_as_written(comparison, call, task, self._net) or needs}"
        return (
            f"Meeting {self._subject} takes an action that can never be taken. {call} {cause}; "
            f"no mix of actions takes {fluents} that far."
        )

    def resource(self, budget: Budget) -> str:
        """Where the proof is about one numeric place: how much of it is needed, and how much there is."""
        if len(self._spent) != 1:
            return ""
        row, weight, place = self._spent[0]
        name, start, column = self._net.fluents[place], self._start.values[place], self._first_fluent + place
        short = divide(self._proof.certificate.gap, weight)
        steps = [step for at, step in row.terms.items() if at != column]
        they, plural = self._they()
        if why_of(row).kind == "floor":
            return (
                f"{they} use{plural} at least {amount_text(_whole_steps(row.bound + short, steps))} of {name} in "
                f"actions that must leave {amount_text(why_of(row).floor)} of it; there is {amount_text(start)}, "
                "and nothing restores it."
            )
        if (end := self._end_of(place)) is None:
            return ""
        owner = why_of(end).demand
        room = (start - end.bound) * row.side
        least = _whole_steps(room + max(short, self._shortfall([(row, end)], budget)), steps)
        if room < 0 or least <= 0:
            return (
                f"{name} can end no {'higher' if row.side > 0 else 'lower'} than "
                f"{amount_text(start - least * row.side)}{self._given_others(owner)}, and "
                f"{owner.requirement.text if owner else 'every plan'} takes it to {amount_text(end.bound)} or beyond."
            )
        one_way = all(step * row.side < 0 for step in steps)
        if row.side < 0:
            limit = f"{owner.requirement.text} allows" if owner else "no action takes it past"
            return (
                f"{they} add{plural} at least {amount_text(least)} to {name}; it is {amount_text(start)} now, and "
                f"{limit} {amount_text(end.bound)}."
            )
        keeper = f" for {owner.requirement.text}" if owner else ""
        kept = f", of which {amount_text(end.bound)} must be left{keeper}" if end.bound > 0 else ""
        owed = f", which may fall to {amount_text(end.bound)}" if end.bound < 0 else ""
        beyond = "" if one_way else " beyond what is restored"
        return (
            f"{they} use{plural} at least {amount_text(least)} of {name}{beyond}; "
            f"there is {amount_text(start)}{kept}{owed}{', and nothing restores it' if one_way else ''}."
        )

    def resources(self, budget: Budget) -> str:
        """Where the proof is about several places that are only spent: the same for their sum, if that is short too."""
        places, steps, rooms = [], list[Number](), {}
        for row, _, place in sorted(self._spent, key=lambda spent: spent[2]):
            end = self._end_of(place)
            steps += [step for column, step in row.terms.items() if column < self._first_fact]
            if end is None or row.side < 0 or why_of(row).kind != "balance" or end.bound > self._start.values[place]:
                return ""
            places.append((row, end))
            rooms[str(self._net.fluents[place])] = self._start.values[place] - end.bound
        if len(places) < 2 or any(step > 0 for step in steps):
            return ""
        they, plural = self._they()
        spare = listed(f"{amount_text(room)} of {name}" for name, room in rooms.items())
        weights = {weight for _, weight, _ in self._spent}
        short = divide(self._proof.certificate.gap, weights.pop()) if len(weights) == 1 else 0
        short = max(short, self._shortfall(places, budget))
        if short <= 0:
            return f"{they} use{plural} more than can be spent, however the work is shared: {spare}."
        least = amount_text(_whole_steps(sum(rooms.values()) + short, steps))
        return f"{they} use{plural} at least {least} of {listed(rooms)} in all; only {spare} can be spent."

    def numbers(self) -> str:
        if self._spent:
            names = listed(str(self._net.fluents[place]) for _, _, place in self._spent)
            return f"However the actions change {names}, the amounts do not add up to {self._subject}."
        bounds = [
            f"{self._net.fluents[limit.subject - self._first_fluent]} "
            f"{'below' if limit.side > 0 else 'above'} {amount_text(limit.bound)}"
            for limit, _ in self._of("range")
            if isinstance(limit.subject, int)
            and limit.subject >= self._first_fluent
            and is_users(self._net.fluents[limit.subject - self._first_fluent])
        ]
        if not bounds:
            return ""
        return f"There is no room for {self._subject}: no action takes {listed(bounds, 'or')}."

    def facts(self) -> str:
        core = self._proof.core
        names = listed(str(atom) for place in self._counted if is_users(atom := self._net.facts[place]))
        if self._rows.keys() <= {"wanted", "range"}:
            return f"{demands_text(core)} {'contradicts itself' if len(core) == 1 else 'contradict one another'}."
        if len(core) == 2 and not self._of("forbidden"):
            return f"{demands_text(core)} cannot both hold."
        if not names:
            return f"Meeting {self._subject} takes an action that can never be taken."
        return f"Counting what the actions use up and make of {names}, no mix of them meets {self._subject}."

    def detours(self) -> str:
        owners = [demand for limit, _ in self._of("forbidden") if (demand := why_of(limit).demand)]
        return f" Actions that would break {demands_text(owners)} are left out." if owners else ""

    def evidence(self) -> Evidence:
        facts = {place: f"weight {amount_text(weight)}" for place, weight in self._counted.items()}
        fluents = {place: f"weight {amount_text(weight * limit.side)}" for limit, weight, place in self._spent}
        for limit, _ in self._of("wanted", "range"):
            for column in limit.terms:
                if column >= self._first_fluent:
                    fluents.setdefault(column - self._first_fluent, "bounded")
        for demand in self._proof.core:
            facts.update((place, "wanted") for place in demand.final.true if place not in facts)
        return around(self._net, self._proof.method, facts, fluents)

    def _shortfall(self, places: list[tuple[Limit, Limit]], budget: Budget) -> Number:
        """A sharper figure than the proof's own, if it is quick to get."""
        core = Query(self._net, self._start, self._proof.core)
        steps, work = self._proof.program.shortfall(core, places, budget.share(_SHARE_TO_SHARPEN)), 0
        try:
            while work < _WORK_TO_SHARPEN:
                work += next(steps)
        except StopIteration as done:
            shortfall: Number = done.value
            return shortfall
        except OutOfTime:
            pass
        return 0

    def _end_of(self, place: int) -> Limit | None:
        """The bound that the place may not pass, if the certificate says nothing else of its last value."""
        column = self._first_fluent + place
        ends = [limit for limit, _ in self._of("range", "wanted") if column in limit.terms]
        return ends[0] if len(ends) == 1 and ends[0].subject == column else None

    def _they(self) -> tuple[str, str]:
        """The subject of a sentence, and the ending of its verb."""
        return (f"Meeting {self._subject}", "s") if len(self._proof.core) == 1 else ("Together these", "")

    def _of(self, *kinds: str) -> list[tuple[Limit, Number]]:
        return [row for kind in kinds for row in self._rows.get(kind, ())]

    def _given_others(self, owner: object) -> str:
        others = [demand for demand in self._proof.core if demand is not owner]
        return f" along with {demands_text(others)}" if others else ""


def _whole_steps(amount: Number, steps: list[Number]) -> Number:
    """The least sum of whole steps, as far as their common divisor tells, that is no less than `amount`."""
    scale = math.lcm(*(step.denominator for step in steps))
    stride = divide(math.gcd(*(int(step * scale) for step in steps)), scale)
    return math.ceil(divide(amount, stride)) * stride if stride else amount
