"""Reasons that lead with a mistake in the model. Which one to name is a guess; what is said of it is shown."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

from petri_planner.explain.causes import tuning
from petri_planner.explain.causes.cheapest import Diagnosis, diagnose
from petri_planner.explain.causes.flaws import Leak
from petri_planner.explain.causes.mendings import Gap, Mendings
from petri_planner.explain.causes.needs import Need, Needs, Option
from petri_planner.explain.causes.reached import Reached
from petri_planner.explain.causes.start import Start
from petri_planner.explain.reasons.amounts import describe_amounts
from petri_planner.explain.reasons.grounds import Grounds
from petri_planner.explain.reasons.lacks import cause_of
from petri_planner.explain.reasons.telling import Cause, Link, capital, evidence_of, named, tell
from petri_planner.explain.reasons.words import amount_text, listed, subject_text
from petri_planner.model.budget import Budget
from petri_planner.model.errors import InvalidInput, OutOfTime
from petri_planner.model.formulas import Atom, Fluent
from petri_planner.model.result import Evidence
from petri_planner.model.task import Requirement, SetFact, Task
from petri_planner.net.petri import Net
from petri_planner.net.query import Proof, Query
from petri_planner.proofs.equation.integers import NoWholeCounts
from petri_planner.proofs.equation.relaxation import Certified
from petri_planner.proofs.reachability import Exclusive, OutOfReach, Reach, Unplaced

_MOST_CAUSES_TOLD = 2

_Reason = tuple[str, Evidence]


class Causes:
    """For the conflicts of one answer, which share what is learnt and an allowance of work.

    `task` may be a view for proofs, in which a running step need never end. So plans are sought on the `real` one.
    """

    def __init__(self, task: Task, real: Task | None = None) -> None:
        self._task, self._real = task, real or task
        self._graphs: dict[tuple[Net, Reach | None], Needs] = {}

    def describe(self, proof: Proof, query: Query, budget: Budget) -> _Reason | None:
        """None where no sensible cause is found, or where the proof's own words say more."""
        share, found = budget.share(tuning.SHARE_FOR_A_CAUSE), None
        with suppress(OutOfTime, InvalidInput):
            if isinstance(proof, OutOfReach):
                found, is_clear = self._out_of_reach(proof, query, share)
                if not is_clear and len(proof.core) == 1:
                    found = self._mended(proof, query, share) or found
            elif type(proof) in (Proof, Exclusive, NoWholeCounts, Certified):
                found = self._mended(proof, query, share)
        return found

    @cached_property
    def start(self) -> Start:
        return Start(self._task)

    @cached_property
    def _as_written(self) -> dict[Requirement, Requirement]:
        """A proof may be about a view of the task, whose constraints have the same texts but no clock."""
        return {each: each for each in self._task.requirements}

    @cached_property
    def _mendings(self) -> Mendings:
        return Mendings(self.start if self._real is self._task else Start(self._real))

    def _out_of_reach(self, proof: OutOfReach, query: Query, budget: Budget) -> tuple[_Reason | None, bool]:
        """Also whether the cause is so clear that no other need be looked for."""
        requirement = self._as_written[proof.requirement.lifted]
        clause = requirement.clauses[0]
        if len(proof.core) > 1 or clause.variables or clause.operator not in ("at end", "sometime", "within"):
            return None, False
        key = query.net, proof.reach
        if key not in self._graphs:
            self._graphs[key] = Needs(Reached(self._task, *key, budget), self.start, budget)
        needs = self._graphs[key]
        needs.budget = needs.reached.instantiator.budget = budget
        work = min(tuning.WORK_FOR_A_GOAL, tuning.WORK_FOR_AN_ANSWER - sum(each.work for each in self._graphs.values()))
        found = diagnose(needs, needs.unmet(clause.first, {})[:1], work)
        if found is None or found.causes[0].price >= tuning.ABSURD:
            return None, False
        subject = found.causes[0].subject
        if needs.reached.inexact and isinstance(subject, SetFact) and any(needs.ways_to(subject)):
            return None, False  # Its ways may fail for a number that changes with time, which only the proof follows.
        cause, links = _chain(found, requirement.text, needs)
        text = tell(cause, links, self._task.domain)
        sensible = [each for each in found.causes if each.price < tuning.ABSURD]
        for other in sensible[1:_MOST_CAUSES_TOLD]:
            sentence = cause_of(other, Option(()), needs).sentence
            text += f" That way lacks more: {sentence[0].lower()}{sentence[1:]}."
        text += " No other way works either." * found.has_other_ways
        evidence = evidence_of(proof.method, cause, links, self._task.domain)
        return (text, evidence._replace(remedy=_remedy(sensible))), sum(
            each.price for each in found.causes
        ) < tuning.LEFT_OUT

    def _mended(self, proof: Proof, query: Query, budget: Budget) -> _Reason | None:
        is_large = len(query.net.transitions) > tuning.LARGEST_NET_CHECKED or isinstance(proof, Unplaced)
        if is_large or not self._mendings.suspects:
            return None
        has_amounts = isinstance(proof, Certified) and bool(describe_amounts(Grounds(proof, query), budget))

        def is_apt(suspect: Leak | Gap) -> bool:
            """Reachability has seen every gap. Amounts that fall short yield only to a plainly missing value."""
            if isinstance(suspect, Leak):
                return not has_amounts
            is_plain = suspect.value is not None and len(suspect.missing[0].arguments) < 2
            return not isinstance(proof, OutOfReach) and (is_plain or not has_amounts)

        members = self._real.own(each.lifted for each in proof.core)
        found = self._mendings.find(members, is_apt, len(query.net.transitions), budget)
        if found is None:
            return None
        domain, goals = self._task.domain, listed(each.lifted.text for each in proof.core)
        remedy: tuple[SetFact | Fluent, ...] = ()
        if isinstance(found, Gap):
            text, thing, by = self._gap(found), listed(map(str, found.missing)), found.action.name
            remedy = tuple(SetFact(each, True) if isinstance(each, Atom) else each for each in found.missing)
        else:
            text, thing, by = self._leak(found), str(found.owed), ""
        chain = evidence_of(proof.method, Cause(text, thing), [Link(goals, by)], domain).chain
        return f"{text} a plan for {subject_text(proof.core)}.", Evidence(proof.method, {}, [], chain, remedy)

    def _gap(self, gap: Gap) -> str:
        missing, is_one = listed(map(str, gap.missing)), len(gap.missing) == 1
        them, value = "it" if is_one else "them", ""
        if gap.is_way_back:
            mirrors = listed(str(Atom(name, row[::-1])) for name, row in gap.missing)
            cause = f"The start has {mirrors}, but not the way back: {missing}"
        elif gap.value is None:
            cause = f"The start has no {listed(map(str, gap.missing), 'or')}"
        else:
            cause, value = f"{missing} {'has' if is_one else 'have'} no value", f" at {amount_text(gap.value)}"
        reader = capital(named(self._task.domain, gap.action.name))
        return f"{cause}. {reader} reads {them}, and with {them}{value} there is"

    def _leak(self, leak: Leak) -> str:
        taker, ender = (named(self._task.domain, each.name) for each in (leak.taker, leak.ender))
        if leak.loan is None:
            cause, ender = f"uses up {leak.fact} and does not give it back", "it"
        elif any(way.gives for way in self.start.ways[leak.fact.name]):
            cause = f"trades {leak.fact} for {leak.loan}, which {leak.ender.name} ends without giving it back"
        else:
            cause = f"uses up {leak.fact}, and no action gives it back"
        return f"{capital(taker)} {cause}. If {ender} gave {leak.owed}, there would be"


def _chain(found: Diagnosis, goal: str, needs: Needs) -> tuple[Cause, list[Link]]:
    """A disjunction has no link of its own: the action that needs it is said to need its part."""
    options = [option for option, _ in found.chain]
    cause = cause_of(found.causes[0], options[0] if options else None, needs)
    links = [Link(need.text, way.name, way.is_rule) for (_, way, _), need in found.chain if way]
    top = links[-1].thing if links else found.causes[0].text
    return cause, links if top == goal else [*links, Link(goal)]


def _remedy(causes: list[Need]) -> tuple[SetFact | Fluent, ...]:
    return tuple(each.subject for each in causes if isinstance(each.subject, SetFact | Fluent))
