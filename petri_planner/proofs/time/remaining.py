"""The least time that is left until a track's token is where it is wanted, whatever the windows."""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import count

from petri_planner.model.budget import Budget
from petri_planner.model.numbers import Number
from petri_planner.proofs.time.activities import Activity
from petri_planner.proofs.time.tracks import Track, Tracks, Use


class Remaining:
    """`work` counts what has been done, for whoever asks to pass on.

    A table is kept only once it is whole: what one lacks counts as out of reach, and the budget may end at any point.
    """

    def __init__(self, tracks: Tracks) -> None:
        self._tracks = tracks
        self._distances: dict[tuple[Track, int], dict[int, Number]] = {}
        self._tails: dict[tuple[Track, int], dict[Activity, Number]] = {}
        self.work = 0

    def distances(self, track: Track, origin: int, budget: Budget) -> dict[int, Number]:
        if (track, origin) not in self._distances:
            self._distances[track, origin] = self._find_distances(track, origin, budget)
        return self._distances[track, origin]

    def tails(self, track: Track, wanted: int, budget: Budget) -> dict[Activity, Number]:
        """From the start of each move. Between two moves in a row, the other tracks that both use must travel too."""
        if (track, wanted) not in self._tails:
            self._tails[track, wanted] = self._find_tails(track, wanted, budget)
        return self._tails[track, wanted]

    def _find_distances(self, track: Track, origin: int, budget: Budget) -> dict[int, Number]:
        found: dict[int, Number] = {}
        heap: list[tuple[Number, int]] = [(0, origin)]
        while heap:
            time, member = heappop(heap)
            if member not in found:
                budget.check()
                found[member] = time
                for move, after in track.moves.get(member, ()):
                    self.work += 1
                    if after not in found:
                        heappush(heap, (time + _delay(move, after), after))
        return found

    def _find_tails(self, track: Track, wanted: int, budget: Budget) -> dict[Activity, Number]:
        into: dict[int, list[tuple[Activity, dict[Track, Use]]]] = {}
        for moves in track.moves.values():
            budget.check()
            for move, after in moves:
                into.setdefault(after, []).append((move, self._uses(move)))
        tickets, found, best = count(), dict[Activity, Number](), dict[Activity, Number]()
        heap = sorted((_delay(move, wanted), next(tickets), move, uses) for move, uses in into.get(wanted, ()))
        while heap:
            time, _, move, uses = heappop(heap)
            if move not in found:
                budget.check()
                found[move] = time
                for earlier, own in into.get(member := uses[track].needs, ()):
                    self.work += 3
                    lag = None if earlier in found else self._lag(earlier, member, own, uses, budget)
                    if lag is not None and (earlier not in best or time + lag < best[earlier]):
                        best[earlier] = time + lag
                        heappush(heap, (time + lag, next(tickets), earlier, own))
        return found

    def _uses(self, activity: Activity) -> dict[Track, Use]:
        return {track: use for track in self._tracks.used_by(activity) if (use := track.use(activity))}

    def _lag(
        self, move: Activity, member: int, first: dict[Track, Use], second: dict[Track, Use], budget: Budget
    ) -> Number | None:
        lag = _delay(move, member)
        for track, use in first.items():
            if track in second and second[track].needs != use.leaves:
                if (distance := self.distances(track, use.leaves, budget).get(second[track].needs)) is None:
                    return None
                lag = max(lag, distance + move.shortest * use.occupies)
        return lag


def _delay(move: Activity, member: int) -> Number:
    return 0 if member in move.gives_first else move.shortest
