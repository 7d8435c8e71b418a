"""Runs a timed plan event by event, with the timed literals and steady change.

At one instant, ends come first, then timed literals, and then starts in the order given. An over-all condition holds
strictly between its action's start and end. Goals are tested once all steps and all timed literals are over.
"""

import heapq
from collections import deque
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import groupby

from petri_planner.model.budget import Budget
from petri_planner.model.clock import is_rounded
from petri_planner.model.numbers import Number, simplest
from petri_planner.model.task import Call, Expected, Task, TimedCall
from petri_planner.simulate.crossings import Differences
from petri_planner.simulate.evaluation import Frame, Key
from petri_planner.simulate.execution import Routine
from petri_planner.simulate.faults import Fault, InvalidPlan, shown
from petri_planner.simulate.simulation import CheckedPlan, Simulation, blame, timed_result

# Between two crossings no condition changes, so one look just after the first tells for the whole stretch.
_JUST_AFTER = Fraction(1, 10**9)

# A step without a start follows the one before it, and one without a duration takes the least that it may.
_Step = tuple[Call, Number | None, Number | None]


class Timeline:
    """A stated duration may be off by `tolerance`. `on_state` gets the time and what was written, at each point.

    The steps that are `running` at the clock have negative indexes, and so end before others of the same instant.
    """

    def __init__(
        self,
        task: Task,
        budget: Budget,
        tolerance: Number = 0,
        on_state: Callable[[Number, Sequence[Key]], None] | None = None,
        running: Sequence[Expected] = (),
    ) -> None:
        self.simulation = Simulation(task, budget)
        self._world, self._monitors = self.simulation.world, self.simulation.monitors
        self._budget, self._tolerance, self._on_state = budget, tolerance, on_state
        self._running: list[tuple[Number, int, Routine, Frame]] = []
        self._literals = deque((time, list(own)) for time, own in groupby(task.timed, lambda literal: literal.time))
        self._differences = Differences(self._world, self.simulation.footprints)
        self._began: dict[int, Number] = {}
        self._now = task.clock
        self._at_fault: int | None = None
        self._under_way = [each.step for each in running]
        for index, (step, action) in enumerate(running, -len(running)):
            routine, self._began[index] = Routine(self._world, action), step.start
            entry = max(step.end, task.clock), index, routine, routine.frame(step.call, step.duration)
            heapq.heappush(self._running, entry)

    def run(self, steps: Sequence[_Step], places: Sequence[int] = ()) -> CheckedPlan:
        """Where the steps were given in another order, a fault names its step by its index in `places`."""
        self.simulation.begin()
        done: list[TimedCall] = []
        try:
            for index, (call, start, duration) in enumerate(steps):
                if start is None:
                    start = done[-1].start + done[-1].duration if done else self._now
                if start < self._now:
                    self._at_fault = index
                    raise Fault(f"the clock has passed its start, {shown(start)}")
                self._run_until(start)
                self._advance(start)
                done.append(TimedCall(call, start, self._start(index, call, duration)))
            self._run_until(None)
        except Fault as fault:
            cause = f"at time {shown(self._now)}, {fault}"
            if self._at_fault is None:
                raise InvalidPlan(cause) from None
            if self._at_fault < 0:
                raise InvalidPlan(f"the running step {self._under_way[self._at_fault].call}: {cause}") from fault
            place = places[self._at_fault] if places else self._at_fault
            raise blame(place, steps[self._at_fault][0], Fault(cause)) from None
        self.simulation.finish()
        return timed_result(self.simulation, done)

    def _start(self, index: int, call: Call, stated: Number | None) -> Number:
        self._at_fault = index
        self._began[index] = self._now
        routine, shared = self.simulation.routines[call]
        frame = list(shared)
        duration = routine.fix_duration(frame) if routine.is_durative else 0
        if routine.is_durative and stated is not None:
            routine.check_duration(frame, stated, self._tolerance)
            # A duration such as a third is rounded in a plan file, which must not tip a battery over its limit.
            is_exact = self._world.domain.flowing and not routine.has_bounds and is_rounded(stated, duration)
            duration = duration if is_exact else stated
        self._notice(routine.start.run(frame))
        if routine.is_durative:
            if duration == 0:
                routine.over_all.run(frame)
                routine.flows.rates(frame)
            heapq.heappush(self._running, (self._now + duration, index, routine, frame))
        return duration

    def _run_until(self, until: Number | None) -> None:
        """The ends and the timed literals up to that time, or all of them."""
        running, literals = self._running, self._literals
        while running or literals:
            is_end = bool(running) and (not literals or running[0][0] <= literals[0][0])
            time = running[0][0] if is_end else literals[0][0]
            if until is not None and time > until:
                return
            self._advance(time)
            if is_end:
                _, self._at_fault, routine, frame = heapq.heappop(running)
                self._notice(routine.end.run(frame))
            else:
                self._at_fault, due = None, literals.popleft()[1]
                self._world.take(due)
                self._notice([literal.target for literal in due], "a timed literal")

    def _advance(self, time: Number) -> None:
        """Over-all conditions hold on the open interval, so they are checked as time moves on."""
        self._budget.check()
        if time <= self._now:
            return
        rates: dict[Key, Number] = {}
        for _, index, routine, frame in self._running if self._world.domain.flowing else ():
            self._at_fault = index
            for key, rate in routine.flows.rates(frame):
                rates[key] = rates.get(key, 0) + rate
        if rates:
            self._flow(rates, time)
        else:
            self._check_running()
        self._now = self._monitors.now = time
        self._notice([])

    def _flow(self, rates: dict[Key, Number], until: Number) -> None:
        began, first = self._now, {key: self._world.values[key] for key in rates}

        def move_to(time: Number) -> None:
            self._world.change(
                [], [], {key: simplest(first[key] + rate * (time - began)) for key, rate in rates.items()}
            )

        self._check_running(started_before=began)
        for time in self._turning_points(until, move_to):
            move_to(moment := self._now + (time - self._now) * _JUST_AFTER)
            self._check_running()
            self._at_fault, self._monitors.now = None, moment
            self._monitors.notice(rates, "steady change")
            self._now = self._monitors.now = time
            move_to(time)
            self._notice(list(rates), "steady change")
            if time < until:
                self._check_running()

    def _turning_points(self, until: Number, move_to: Callable[[Number], None]) -> list[Number]:
        """The times up to `until` at which a lasting condition may change, or a constraint's interval does."""
        lasting = [
            (routine.action.ending.over_all, routine.binding(frame))
            for *_, routine, frame in self._running
            if routine.action.ending
        ]
        for monitor in self._monitors.all:
            lasting += [(part, dict(monitor.binding)) for part in (monitor.clause.first, monitor.clause.second)]
        before = self._differences.of(lasting)
        move_to(until)
        times = {time for monitor in self._monitors.all for time in monitor.clause.times}
        for old, new in zip(before, self._differences.of(lasting), strict=True):
            if old * new < 0:
                times.add(simplest(self._now + (until - self._now) * Fraction(old) / (old - new)))
        return [*sorted(time for time in times if self._now < time < until), until]

    def _check_running(self, started_before: Number | None = None) -> None:
        for _, index, routine, frame in self._running:
            self._at_fault = index
            if started_before is None or self._began[index] < started_before:
                routine.over_all.run(frame)

    def _notice(self, written: list[Key], subject: str = "it") -> None:
        self._monitors.notice(written, subject)
        if self._on_state:
            self._on_state(self._now, written)
