"""One run through a plan on the task as it was written, in exact arithmetic. It shares no code with the grounder."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from petri_planner.model.budget import Budget
from petri_planner.model.formulas import TOTAL_TIME, VIOLATIONS, Fluent, leaves
from petri_planner.model.numbers import Number, simplest
from petri_planner.model.result import Step, makespan
from petri_planner.model.task import Call, Preference, Task, TimedCall
from petri_planner.pddl.text.sources import printable
from petri_planner.simulate.evaluation import UNDEFINED, Compiler
from petri_planner.simulate.execution import Routines
from petri_planner.simulate.faults import Fault, InvalidPlan
from petri_planner.simulate.footprints import Footprints
from petri_planner.simulate.monitors import Monitors
from petri_planner.simulate.world import World
from petri_planner.views.preferences import counter_of, with_counters


class CheckedPlan(NamedTuple):
    """`cost` is None where the metric has no value. Where steps have times, `schedule` has them exactly.

    `misses` has each preference that the plan misses, and how often.
    """

    steps: list[Step]
    cost: Number | None
    schedule: Sequence[TimedCall] = ()
    misses: Sequence[tuple[Preference, Number]] = ()

    @property
    def unmet(self) -> list[str]:
        return [preference.text for preference, _ in self.misses]

    @property
    def float_cost(self) -> float | None:
        """None also where no float can hold it."""
        return float(self.cost) if self.cost is not None and -1e308 < self.cost < 1e308 else None

    @property
    def makespan(self) -> float:
        return makespan(self.steps)


class Simulation:
    """One run through a plan, from the task's initial state."""

    def __init__(self, task: Task, budget: Budget) -> None:
        self.task, task = task, with_counters(task)
        self.world = World(task, budget)
        self.routines = Routines(task, self.world)
        self.footprints = Footprints(task, budget)
        self.monitors = Monitors(task, self.world, self.footprints)

    def begin(self) -> None:
        try:
            self.monitors.begin()
        except Fault as fault:
            raise InvalidPlan(str(fault)) from None

    def run(self, calls: Sequence[Call]) -> list[Number]:
        """Takes the steps one after another, and returns their durations."""
        self.begin()
        routines, check = self.routines, self.world.budget.check
        notice = self.monitors.notice if self.monitors.all else len
        durations: list[Number] = [0] * len(calls)
        for index, call in enumerate(calls):
            if not index % 32:
                check()
            self.monitors.now += 1
            try:
                routine, frame = routines[call]
                if routine.is_durative:
                    durations[index] = routine.fix_duration(frame)
                    notice(routine.start.run(frame))
                    routine.over_all.run(frame)
                    notice(routine.end.run(frame))
                else:
                    notice(routine.start.run(frame))
            except Fault as fault:
                raise blame(index, call, fault) from None
        self.finish()
        return durations

    def finish(self) -> None:
        try:
            self.monitors.finish()
        except Fault as fault:
            raise InvalidPlan(str(fault)) from None

    def misses(self) -> list[tuple[Preference, Number]]:
        """Once the plan has run."""
        own = Counter(each for each in self.monitors.preferences if each in self.monitors.missed)
        by_steps = [(each, self.world.values[counter_of(each)]) for each in self.task.domain.preferences]
        return [(each, count) for each, count in (*own.items(), *by_steps) if count]

    def cost(self, steps: int, total_time: Number) -> Number | None:
        if self.task.metric is None:
            return steps
        self.world.values.setdefault(TOTAL_TIME, total_time)
        expression = self.task.metric.whole if self.task.all_preferences else self.task.metric.expression
        counts = {Fluent(*leaf): 0 for leaf in leaves(expression) if leaf.name == VIOLATIONS}
        self.world.values.update(counts)
        for preference, count in self.misses():
            if (key := Fluent(VIOLATIONS, (preference.name,))) in counts:
                self.world.values[key] += count
        compiler = Compiler(self.world)
        value = compiler.value(expression)
        try:
            return simplest(value(compiler.frame(())))
        except UNDEFINED:
            return None


def timed_result(simulation: Simulation, schedule: Sequence[TimedCall]) -> CheckedPlan:
    steps = [Step(call.name, list(call.arguments), float(start), float(duration)) for call, start, duration in schedule]
    cost = simulation.cost(len(steps), end_of(simulation.task, schedule))
    return CheckedPlan(steps, cost, schedule, simulation.misses())


def end_of(task: Task, schedule: Sequence[TimedCall]) -> Number:
    """When the last step is over, of those planned and those running."""
    ends = [start + duration for _, start, duration in schedule]
    return max([task.clock, *ends, *(step.end for step in task.running)])


def blame(index: int, call: Call, fault: Fault) -> InvalidPlan:
    error = InvalidPlan(f"step {index + 1}, {printable(str(call)[:200])}: {fault}")
    error.step = index
    return error
