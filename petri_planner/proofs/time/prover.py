"""The rungs that know the clock, cheapest first. docs/proofs.md says what each catches."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice

from petri_planner.model.budget import Budget
from petri_planner.model.caches import Recent, Resumable
from petri_planner.model.task import Requirement
from petri_planner.net.conditions import literals_of
from petri_planner.net.query import Proof, Query
from petri_planner.net.timed import TimedNet, TimedQuery
from petri_planner.proofs import tuning
from petri_planner.proofs.time.activities import Activities
from petri_planner.proofs.time.earliest import Cargo, Earliest
from petri_planner.proofs.time.jobs import Job, Target, jobs_of, targets_of
from petri_planner.proofs.time.loads import duties_of, overdraft, overload, places_only_spent
from petri_planner.proofs.time.lone_targets import closed_when_wanted, core_of, is_missed, why_missed
from petri_planner.proofs.time.orders import Orders
from petri_planner.proofs.time.remaining import Remaining
from petri_planner.proofs.time.tracks import Tracks
from petri_planner.proofs.time.verdicts import NoOrder, Overdrawn, Overloaded, Slack, TimeProof

_Turns = Generator[int, None, TimeProof | None]


class TimeProver:
    """What it works out is kept for as long as the start, the clock and the timed literals stay the same."""

    def __init__(self, net: TimedNet) -> None:
        self._net = net
        self._rungs: Resumable[Rungs] = Resumable()

    def attempt(
        self, query: TimedQuery, thorough: bool, budget: Budget
    ) -> Generator[int, None, tuple[Proof, Query] | None]:
        """Unless `thorough`, it takes about one pass over the net, and searches no orders."""
        key = query.start, query.clock, [event.literal for event in query.events]
        rungs = yield from self._rungs.get(key, budget, lambda: rungs_for(query, budget))
        proof = yield from rungs.attempt(query, thorough, budget)
        return (proof, Query(self._net.net, query.start, proof.core)) if proof else None


def rungs_for(query: TimedQuery, budget: Budget) -> Generator[int, None, Rungs]:
    activities = yield from Activities(query).build(budget)
    tracks = yield from Tracks(activities).build(budget)
    return Rungs((yield from Cargo(activities, tracks).build(budget)))


class Rungs:
    def __init__(self, cargo: Cargo) -> None:
        self._cargo, self._activities = cargo, cargo.activities
        self._earliest: Recent[frozenset[int], Resumable[Earliest]] = Recent(4)
        self._remaining = Remaining(cargo.tracks)
        self._proofs: list[TimeProof] = []
        self._unrefuted: Recent[tuple[frozenset[int], tuple[Job, ...], int], list[bool]] = Recent(tuning.JOB_SETS_KEPT)

    def attempt(self, query: TimedQuery, thorough: bool, budget: Budget) -> _Turns:
        asked = {clause.requirement for clause in query.clauses}
        known = [proof for proof in self._proofs if all(each.lifted in asked for each in proof.core)]
        if known:
            return min(known, key=lambda proof: len(proof.core))
        proof = (yield from self.each_alone(query, budget)) or (yield from self._together(query, thorough, budget))
        self._proofs = [proof, *self._proofs[: tuning.JOB_SETS_KEPT]] if proof else self._proofs
        return proof

    def each_alone(self, query: TimedQuery, budget: Budget) -> _Turns:
        """The constraints that forbid steps are blamed only where it takes them."""
        if proof := closed_when_wanted(query.clauses, self._activities):
            return proof
        targets, (barred, rules) = self._targets(query), _barred(query)
        for own in dict.fromkeys([frozenset[int](), barred]):
            earliest = yield from self._times(own, budget)
            for target in targets:
                if is_missed(target, earliest):
                    return (yield from why_missed(target, self._cargo, own, rules if own else [], budget))
        return None

    def by_loads(self, query: TimedQuery, budget: Budget) -> _Turns:
        activities, jobs = self._activities, jobs_of(self._targets(query), self._activities)
        earliest, spent_only = (yield from self._times(frozenset(), budget)), places_only_spent(activities)
        for duties in duties_of(jobs, earliest, budget):
            yield 10 * sum(len(duty.steps) for duty in duties)
            if load := overload(duties, earliest, budget):
                closing = dict.fromkeys(each.windows[-1] for duty in load.duties for each in duty.job.closing)
                slack = Slack(list(closing), (), load.busiest - (load.due - load.release))
                return Overloaded("busy time", core_of(duty.job.requirement for duty in load.duties), slack, load)
            if draft := overdraft(duties, activities, spent_only):
                return Overdrawn("busy time", core_of(duty.job.requirement for duty in draft.duties), Slack(), draft)
        return None

    def by_orders(self, query: TimedQuery, budget: Budget, effort: int = tuning.ORDERS_EFFORT) -> _Turns:
        """Jobs with no deadline count only where some window closes."""
        activities, (barred, rules) = self._activities, _barred(query)
        earliest = yield from self._times(barred, budget)
        closes = any(window.closers for hours in activities.world.known.values() for window in hours.windows)
        jobs = [job for job in jobs_of(self._targets(query), activities) if closes or job.due is not None]
        undecided: list[set[Job]] = []
        for chosen in _job_sets(jobs[: tuning.MOST_JOBS_ORDERED]):
            if any(each.issubset(chosen) for each in undecided):
                continue
            tried = self._unrefuted.get((barred, chosen, effort), list)
            if not tried:
                fine, coarse = (Orders(earliest, self._remaining, chosen, each, budget) for each in (False, True))
                is_much_less = len(fine.work) > tuning.COARSE_GAIN * len(coarse.work)
                for orders in (coarse, fine) if is_much_less else (fine,):
                    outcome = yield from orders.least_lateness(0, effort)
                    if outcome.at_least is None:
                        return (yield from self._no_order(chosen, orders, barred, rules, budget))
                tried.append(outcome.is_least)
            undecided += [] if tried[0] else [set(chosen)]
            if len(undecided) == tuning.MOST_ORDERS_UNDECIDED:
                break
        return None

    def _together(self, query: TimedQuery, thorough: bool, budget: Budget) -> _Turns:
        """For a few jobs the search has the better number, since it counts the travel."""
        proof = yield from self.by_loads(query, budget)
        if proof is None:
            return (yield from self.by_orders(query, budget)) if thorough else None
        if not isinstance(proof, Overloaded) or len(proof.load.duties) > tuning.MOST_JOBS_SHARPENED:
            return proof
        blamed = {each.lifted for each in proof.core}
        clauses = [clause for clause in query.clauses if clause.requirement in blamed]
        sharper = yield from self.by_orders(replace(query, clauses=clauses), budget, tuning.SHARPENING_EFFORT)
        return sharper if isinstance(sharper, NoOrder) and sharper.lateness else proof

    def _no_order(
        self, jobs: Sequence[Job], orders: Orders, barred: frozenset[int], rules: list[Requirement], budget: Budget
    ) -> _Turns:
        """The proof stands. A second search, in which jobs may be late, only finds the number."""
        closing = list(dict.fromkeys(hours for job in jobs for hours in job.closing))
        loose = yield from Earliest(self._cargo, set(closing), barred).run(self._activities.all, budget)
        lenient = Orders(loose, self._remaining, jobs, orders.is_coarse, budget)
        late = (yield from lenient.least_lateness(None, tuning.LATENESS_EFFORT)).at_least or 0
        hours = [each for each in orders.hours if any(window.closers for window in each.windows)]
        opening = [window for each in orders.hours for window in each.windows[:1] if window.openers]
        slack = Slack([each.windows[-1] for each in (closing if late else hours)], opening, late)
        last = [support.activity for job in jobs for _, support in islice(loose.supports(job.literals), 1)]
        core = core_of([*(job.requirement for job in jobs), *rules])
        return NoOrder("orders", core, slack, jobs, late, hours, [each.action for each in last if each])

    def _targets(self, query: TimedQuery) -> list[Target]:
        """A new disjunction has no time yet, so the times are worked out again."""
        known = len(self._activities.options)
        targets = list(targets_of(query.clauses, self._activities))
        if len(self._activities.options) > known:
            self._earliest = Recent(4)
        return targets

    def _times(self, barred: frozenset[int], budget: Budget) -> Generator[int, None, Earliest]:
        return self._earliest.get(barred, Resumable).get(
            None, budget, lambda: Earliest(self._cargo, (), barred).run(self._activities.all, budget)
        )


def _barred(query: TimedQuery) -> tuple[frozenset[int], list[Requirement]]:
    """The literals that may never hold, and the constraints that say so."""
    always = [each for each in query.clauses if each.operator == "always" and (each.first.true or each.first.false)]
    barred = frozenset(node for each in always for node in literals_of(each.first.false, each.first.true))
    return barred, [each.requirement for each in always]


def _job_sets(jobs: Sequence[Job]) -> Iterator[tuple[Job, ...]]:
    yield from combinations(jobs, 1)
    yield from sorted(combinations(jobs, 2), key=lambda pair: jobs.index(pair[1]))
    yield from (tuple(jobs[:count]) for count in range(3, len(jobs) + 1))
