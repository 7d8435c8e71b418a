"""Sums over steps that cannot overlap: of the time that they keep a track busy, and of what they drain.

Two steps that occupy one track never overlap, unless both only keep the same member.
"""

from __future__ import annotations

from bisect import insort
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from petri_planner.model.budget import Budget
from petri_planner.model.numbers import Number, divide
from petri_planner.net.intervals import allowed_by
from petri_planner.net.terms import constant_of
from petri_planner.proofs import tuning
from petri_planner.proofs.time.activities import Activities, Activity
from petri_planner.proofs.time.earliest import Earliest
from petri_planner.proofs.time.jobs import Job, job_for
from petri_planner.proofs.time.tracks import Track, Use


class Duty(NamedTuple):
    """The job takes one of these steps, and each of them occupies a track."""

    job: Job
    steps: dict[Activity, tuple[Track, Use]]

    @property
    def tracks(self) -> frozenset[Track]:
        return frozenset(track for track, _ in self.steps.values())


class Overload(NamedTuple):
    """The duties take `work` in all on `lanes` tracks, between `release` and `due`, and that does not fit.

    The `busiest` track has at least that much of it.
    """

    duties: Sequence[Duty]
    work: Number
    lanes: int
    busiest: Number
    release: Number
    due: Number


class Overdraft(NamedTuple):
    """Whichever duty starts last, numeric place `place` must have had `needed` at first."""

    duties: Sequence[Duty]
    place: int
    needed: Number


def duties_of(jobs: Sequence[Job], earliest: Earliest, budget: Budget) -> Iterator[list[Duty]]:
    """Lists of duties that share no step and keep no member in common, one list for each pool of tracks."""
    facts, tracks = earliest.cargo.activities.net.facts, earliest.cargo.tracks
    by_predicate: dict[str, list[Duty]] = {}
    for job, givers in _with_earlier_stages(jobs, earliest, budget):
        steps: dict[str, dict[Activity, tuple[Track, Use]]] = {}
        for giver in givers:
            for track in tracks.used_by(giver):
                if (use := track.use(giver)) and use.occupies:
                    steps.setdefault(facts[use.needs >> 1].name, {}).setdefault(giver, (track, use))
        for name, own in steps.items():
            if len(own) == len(givers):
                by_predicate.setdefault(name, []).append(Duty(job, own))
    for duties in by_predicate.values():
        pools = [each.tracks for each in duties]
        for pool in list(dict.fromkeys([frozenset[Track]().union(*pools), *pools]))[: tuning.MOST_POOLS]:
            budget.check()
            apart, claimed = [], set[Activity | int]()
            for duty, own_tracks in zip(duties, pools, strict=True):
                claims: set[Activity | int] = {
                    *duty.steps,
                    *(use.needs for _, use in duty.steps.values() if not use.takes),
                }
                if own_tracks <= pool and claimed.isdisjoint(claims):
                    claimed |= claims
                    apart.append(duty)
            if len(apart) > 1:
                yield apart


def _with_earlier_stages(
    jobs: Sequence[Job], earliest: Earliest, budget: Budget
) -> Iterator[tuple[Job, list[Activity]]]:
    """What every way to a job needs is a job too, due in time for that way."""
    activities, queue = earliest.cargo.activities, [job for job in jobs if len(job.literals) == 1]
    seen = {job.literals[0] for job in queue}
    for job in queue:
        budget.check()
        givers = [each for each in activities.givers.get(job.literals[0], ()) if each in earliest.spans]
        if givers:
            yield job, givers
            lead = min(0 if job.literals[0] in each.gives_first else each.shortest for each in givers)
            for need in givers[0].needs:
                if need not in seen and activities.is_up_to_the_plan(need) and all(need in e.needs for e in givers):
                    seen.add(need)
                    stage = job_for(job.requirement, need, None if job.due is None else job.due - lead, activities)
                    queue.append(stage._replace(closing=stage.closing or job.closing))


def overload(duties: Sequence[Duty], earliest: Earliest, budget: Budget) -> Overload | None:
    """Steps that all lie between one release and one deadline must fit there."""
    loads = [
        (duty.job.due, min(earliest.spans[step][0] for step in duty.steps), min(e.shortest for e in duty.steps), duty)
        for duty in duties
        if duty.job.due is not None and not any(duty.job.literals[0] in step.gives_first for step in duty.steps)
    ]
    loads.sort(key=lambda load: load[0])
    for release in sorted({load[1] for load in loads})[: tuning.MOST_RELEASES]:
        chosen, lanes = list[Duty](), set[Track]()
        lengths: list[Number] = []
        for due, start, length, duty in loads:
            if start >= release and length:
                budget.check()
                chosen.append(duty)
                lanes |= duty.tracks
                insort(lengths, length)
                # Some track has its share of the time, and some track its share of the steps.
                busiest = max(divide(sum(lengths), len(lanes)), sum(lengths[: -(-len(lengths) // len(lanes))]))
                if busiest > due - release and len(chosen) > 1:
                    return Overload(chosen, sum(lengths), len(lanes), busiest, release, due)
    return None


def overdraft(duties: Sequence[Duty], activities: Activities, spent_only: set[int]) -> Overdraft | None:
    """On one track, the step that starts last finds all that the others have drained gone."""
    if len(frozenset[Track]().union(*(duty.tracks for duty in duties))) > 1:
        return None
    floors = [[_floors(step) for step in duty.steps] for duty in duties]
    for place in sorted(spent_only.intersection(place for own in floors for place in own[0])):
        needs = [
            (min(each[place] for each in own), min(_drain(step, place) for step in duty.steps), duty)
            for duty, own in zip(duties, floors, strict=True)
            if all(place in each for each in own)
        ]
        needs.sort(key=lambda need: need[1] - need[0])
        drained: Number = 0
        for count, (floor, drain, _) in enumerate(needs, 1):
            # Of those so far, this one asks least by going last.
            if count > 1 and drained + floor > activities.query.start.values[place]:
                return Overdraft([duty for _, _, duty in needs[:count]], place, drained + floor)
            drained += drain
    return None


def places_only_spent(activities: Activities) -> set[int]:
    places = {place for place in range(len(activities.net.fluents)) if ~place not in activities.world.by_place}
    for place in sorted(places):
        for giver in activities.givers.get(activities.literals + place, ()):
            _, start, end, _, _, flows = giver.action
            changes = [change for event in (start, end) if event for each in event.effects for change in each.changes]
            steps = [constant_of(amount) for at, amount in (*changes, *flows) if at == place]
            if any(step is None or step > 0 for step in steps):
                places.remove(place)
                break
    return places - {activities.query.net.duration_place}


def _floors(step: Activity) -> dict[int, Number]:
    allowed = filter(None, map(allowed_by, step.action.start.precondition.comparisons))
    return {place: lower for place, (lower, _) in allowed if lower is not None}


def _drain(step: Activity, place: int) -> Number:
    _, start, end, _, _, flows = step.action
    parts = (start.changes, 1), (end.changes if end else (), 1), (flows, step.shortest)
    return -sum((constant_of(amount) or 0) * times for changes, times in parts for at, amount in changes if at == place)
