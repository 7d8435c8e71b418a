"""An exact search over the orders of a few jobs, on a projection.

Only the *work* is put in order: the steps that give what the jobs want, or what such steps use up. Between them, the
token of each track takes its quickest way, with no regard for other tracks. Steps are taken whole, in the order of
their starts, and each track has two stamps: since when its token is there, and when it is free to go. So robots work
side by side. A stamp is never later than in a real schedule with that order, and an earlier one is never worse.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from heapq import heappop, heappush
from operator import le
from typing import NamedTuple

from petri_planner.model.budget import Budget
from petri_planner.model.numbers import Number
from petri_planner.proofs.time.activities import Activity
from petri_planner.proofs.time.earliest import Earliest
from petri_planner.proofs.time.jobs import Job
from petri_planner.proofs.time.remaining import Remaining
from petri_planner.proofs.time.tracks import GONE, Track, Use
from petri_planner.proofs.time.windows import Hours, Span

_WORK_PER_STEP = 14


class _State(NamedTuple):
    """A slot is a track, or a literal that stays once given. Slot `s` has stamps `2s` and `2s + 1`. The last stamp is
    the greatest lateness so far. Bit `j` of `met` is job `j`."""

    values: tuple[int, ...]
    met: int
    stamps: tuple[Number, ...]


class Lateness(NamedTuple):
    """Some job is `at_least` this late. It is None if the jobs cannot be done at all."""

    at_least: Number | None
    is_least: bool = True


class Orders:
    """Where it `is_coarse`, what frees a hand or the like is no work, so that other jobs' loads are left out."""

    def __init__(
        self, earliest: Earliest, remaining: Remaining, jobs: Sequence[Job], is_coarse: bool, budget: Budget
    ) -> None:
        self._budget = budget
        self._earliest, self._remaining, self._jobs, self.is_coarse = earliest, remaining, jobs, is_coarse
        self._activities, self._tracks = earliest.cargo.activities, earliest.cargo.tracks
        self._slots: dict[Track | int, int] = {}
        self.work = self._find_work()
        self._uses = {each: self._uses_of(each) for each in budget.checked(self.work)}
        self._wanted = [[(self._slot_of(node), node) for node in self._followed(job)] for job in jobs]
        self._by_anchor: dict[tuple[int, int] | None, list[Activity]] = {}
        self._variables = list(self._slots)
        reached_by_moves = {
            (slot, member)
            for slot, track in enumerate(self._variables)
            if isinstance(track, Track)
            for moves in track.moves.values()
            for move, member in moves
            if self._is_free_move(move)
        }
        for each, uses in self._uses.items():
            anchors = ((slot, use.needs) for slot, use in uses if (slot, use.needs) not in reached_by_moves)
            self._by_anchor.setdefault(max(anchors, key=self._rarity, default=None), []).append(each)
        self._timed = {each for each in self._variables if isinstance(each, Track) and _has_gates(each)}
        self._journeys: dict[tuple[int, int, Number], dict[int, Number]] = {}
        self._effort = 5 * (len(self.work) + len(reached_by_moves))

    @property
    def hours(self) -> list[Hours]:
        """All the windows that the search looks at."""
        moves = [move for track in self._variables if track in self._timed for move in _moves(track)]
        return list(dict.fromkeys(gate.hours for each in (*self.work, *moves) for gate in each.gates))

    def least_lateness(self, most: Number | None, effort: int) -> Generator[int, None, Lateness]:
        """As far as `effort` shows. Orders that are later than `most` do not count."""
        clock, everything = self._activities.clock, (1 << len(self._jobs)) - 1
        values = tuple(each.first if isinstance(each, Track) else GONE for each in self._variables)
        fresh = list(self._with_jobs_met(_State(values, 0, (*[clock] * 2 * len(values), 0)), None, (clock, clock)))
        known: dict[tuple[tuple[int, ...], int], list[tuple[Number, ...]]] = {}
        heap: list[tuple[Number, int, Number, _State]] = []
        while True:
            for state in fresh:
                if most is None or state.stamps[-1] <= most:
                    rivals = known.setdefault(state[:2], [])
                    self._effort += 2 + len(rivals)
                    if not any(all(map(le, rival, state.stamps)) for rival in rivals):
                        rivals[:] = [rival for rival in rivals if not all(map(le, state.stamps, rival))]
                        rivals.append(state.stamps)
                        heappush(heap, (state.stamps[-1], -state.met.bit_count(), max(state.stamps), state))
            self._budget.check()
            self._effort, self._remaining.work = self._effort + self._remaining.work, 0
            yield self._effort
            effort, self._effort = effort - self._effort, 5
            if not heap:
                return Lateness(None)
            lateness, _, _, state = heappop(heap)
            if state.met == everything or effort < 0:
                return Lateness(lateness, state.met == everything)
            fresh = list(self._successors(state)) if state.stamps in known[state[:2]] else []

    def _find_work(self) -> dict[Activity, None]:
        activities, alive = self._activities, self._earliest.spans
        work: dict[Activity, None] = {}
        queue = list(dict.fromkeys(node for job in self._jobs for node in self._followed(job) or job.literals))
        seen, tracks_of = set(queue), self._tracks.of_node
        wanted = {track for node in queue for track in tracks_of.get(node, ())}
        for node in queue:
            self._budget.check()
            takers = [move for track in self._tracks.of_node.get(node, ()) for move, _ in track.moves.get(node, ())]
            for each in (*activities.givers.get(node, ()), *takers):
                if each in alive and each not in work:
                    work[each] = None
                    for need in each.needs:
                        is_own = need not in tracks_of or (
                            need in each.takes and not (self.is_coarse and wanted.isdisjoint(tracks_of[need]))
                        )
                        if is_own and need not in seen and activities.is_up_to_the_plan(need):
                            seen.add(need)
                            queue.append(need)
        return work

    def _followed(self, job: Job) -> list[int]:
        """A job of one literal is met by the step that gives it, and needs no slot."""
        literals = job.literals if len(job.literals) > 1 else ()
        return [node for node in literals if node in self._tracks.of_node or self._activities.is_up_to_the_plan(node)]

    def _slot_of(self, node: int) -> int:
        return self._slots.setdefault(self._tracks.of_node.get(node, [node])[0], len(self._slots))

    def _uses_of(self, activity: Activity) -> list[tuple[int, Use]]:
        uses = [
            (self._slots.setdefault(track, len(self._slots)), use)
            for track in self._tracks.used_by(activity)
            if (use := track.use(activity))
        ]
        plain = [node for node in activity.needs if node not in self._tracks.of_node]
        marks = filter(self._activities.is_up_to_the_plan, plain)
        return uses + [(self._slot_of(node), Use(node, node, False, False)) for node in marks]

    def _rarity(self, anchor: tuple[int, int]) -> bool:
        return anchor[1] not in self._activities.at_first

    def _is_free_move(self, move: Activity) -> bool:
        return move not in self.work and move in self._earliest.spans

    def _successors(self, state: _State) -> Iterator[_State]:
        for anchor in (None, *enumerate(state.values)):
            for activity in self._by_anchor.get(anchor, ()):
                self._budget.check()
                yield from self._after(state, activity)

    def _after(self, state: _State, activity: Activity) -> Iterator[_State]:
        self._effort += 3
        values, stamps, uses = list(state.values), list(state.stamps), self._uses[activity]
        start, end = self._earliest.spans[activity]
        for slot, use in uses:
            if values[slot] != use.needs:
                arrival = self._arrival(slot, values[slot], stamps[2 * slot + 1], use.needs)
                if arrival is None:
                    return
                stamps[2 * slot] = stamps[2 * slot + 1] = arrival
            waits_for_others = use.takes and (use.occupies or use.leaves != use.needs)
            start = max(start, stamps[2 * slot + waits_for_others])
        self._effort += _WORK_PER_STEP
        span = activity.fit(start, end, self._earliest.kept_open)
        if isinstance(span, Hours):
            return
        for slot, use in uses:
            values[slot] = use.leaves
            if use.leaves == GONE:
                stamps[2 * slot] = stamps[2 * slot + 1] = self._activities.clock
            elif isinstance(self._variables[slot], Track):
                stamps[2 * slot + 1] = max(stamps[2 * slot + 1], span[use.occupies])
                if use.takes:
                    stamps[2 * slot] = span[use.occupies]
        for gifts, time in zip((activity.gives_first, activity.gives_last), span, strict=True):
            for node in gifts:
                if (mark := self._slots.get(node)) is not None:
                    stamps[2 * mark] = time if values[mark] == GONE else min(time, stamps[2 * mark])
                    values[mark] = node
        yield from self._with_jobs_met(_State(tuple(values), state.met, tuple(stamps)), activity, span)

    def _with_jobs_met(self, state: _State, step: Activity | None, span: Span) -> Iterator[_State]:
        """A job that is met late may yet be met sooner by a step that starts later, so it also stays open."""
        options = [(state.met, state.stamps[-1])]
        for position, job in enumerate(self._jobs):
            if not state.met >> position & 1:
                time = self._time_met(position, state, step, span)
                soonest = span[0] if time is not None else max(span[0], self._soonest(job, state))
                late, later = (0 if job.due is None else each - job.due for each in (time or 0, soonest))
                met = [(mask | 1 << position, max(most, late)) for mask, most in options if time is not None]
                options = met + [(mask, max(most, later)) for mask, most in options if time is None or late > most]
        return (_State(state.values, mask, (*state.stamps[:-1], most)) for mask, most in options)

    def _soonest(self, job: Job, state: _State) -> Number:
        """A job on a track takes a chain of moves. One that is work is yet to come, so it waits for all its tracks."""
        tracks = self._tracks.of_node.get(job.literals[0]) if len(job.literals) == 1 and job.due is not None else None
        if not tracks or (own := self._slots.get(tracks[0])) is None or state.values[own] == job.literals[0]:
            return 0
        tails, best = self._remaining.tails(tracks[0], job.literals[0], self._budget), None
        for move, _ in tracks[0].moves.get(state.values[own], ()):
            self._effort += 1
            start = state.stamps[2 * own + 1]
            if move in tails and (best is None or start + tails[move] < best):
                for slot, use in self._uses.get(move, ()):
                    if isinstance(track := self._variables[slot], Track) and state.values[slot] != use.needs:
                        distance = self._remaining.distances(track, state.values[slot], self._budget).get(use.needs, 0)
                        start = max(start, state.stamps[2 * slot + 1] + distance)
                best = start + tails[move] if best is None else min(best, start + tails[move])
        return best or 0

    def _time_met(self, position: int, state: _State, step: Activity | None, span: Span) -> Number | None:
        literals, wanted = self._jobs[position].literals, self._wanted[position]
        if len(literals) == 1:
            gifts = (step.gives_first, step.gives_last) if step else ((), ())
            return span[0] if literals[0] in gifts[0] else span[1] if literals[0] in gifts[1] else None
        if any(state.values[slot] != node for slot, node in wanted):
            return None
        return max((state.stamps[2 * slot] for slot, _ in wanted), default=self._activities.clock)

    def _arrival(self, slot: int, origin: int, time: Number, member: int) -> Number | None:
        """Where no move has windows, the journeys from one time serve for all."""
        track = self._variables[slot]
        if not isinstance(track, Track):
            return None
        departure = time if track in self._timed else 0
        if (slot, origin, departure) not in self._journeys:
            self._journeys[slot, origin, departure] = self._travel(track, origin, departure)
        arrival = self._journeys[slot, origin, departure].get(member)
        return None if arrival is None else arrival + time - departure

    def _travel(self, track: Track, origin: int, departure: Number) -> dict[int, Number]:
        arrivals: dict[int, Number] = {}
        heap = [(departure, origin)]
        while heap:
            time, member = heappop(heap)
            if member not in arrivals:
                arrivals[member] = time
                for move, after in track.moves.get(member, ()):
                    self._effort += 1
                    if after not in arrivals and self._is_free_move(move):
                        span = move.fit(time, time, self._earliest.kept_open)
                        if not isinstance(span, Hours):
                            heappush(heap, (span[after not in move.gives_first], after))
        return arrivals


def _moves(track: Track | int) -> list[Activity]:
    return [move for moves in track.moves.values() for move, _ in moves] if isinstance(track, Track) else []


def _has_gates(track: Track) -> bool:
    return any(move.gates for move in _moves(track))
