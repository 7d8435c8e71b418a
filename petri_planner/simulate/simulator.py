"""Checks a sequence of steps against the task, and gives them their times."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from petri_planner.model.budget import Budget
from petri_planner.model.formulas import Atom, Fluent
from petri_planner.model.limits import MAX_PLAN_STEPS
from petri_planner.model.numbers import Number
from petri_planner.model.result import Step
from petri_planner.model.task import Call, Task, TimedCall
from petri_planner.simulate.accesses import Accesses
from petri_planner.simulate.execution import Routines
from petri_planner.simulate.faults import Fault, InvalidPlan
from petri_planner.simulate.outlook import outlook
from petri_planner.simulate.schedule import on_grid, start_times
from petri_planner.simulate.simulation import CheckedPlan, Simulation, blame, timed_result
from petri_planner.simulate.timeline import Timeline
from petri_planner.simulate.timetable import Timetable
from petri_planner.simulate.world import World
from petri_planner.views.sequential import sequential_view

__all__ = ["CheckedPlan", "InvalidPlan", "Simulation", "State", "check_plan", "check_schedule", "states_along"]

TOO_MANY_STEPS = f"the plan has more steps than the limit of {MAX_PLAN_STEPS:,}"


class State(NamedTuple):
    """Like those of a `Task`, the facts do not include derived ones."""

    facts: frozenset[Atom]
    values: Mapping[Fluent, Number]


def check_plan(task: Task, calls: Sequence[Call], budget: Budget) -> CheckedPlan:
    """Raises `InvalidPlan`. Where steps have times, they come back scheduled, and so perhaps in another order."""
    if len(calls) > MAX_PLAN_STEPS:
        raise InvalidPlan(TOO_MANY_STEPS)
    if task.needs_timeline:
        schedule = _within_windows(task, calls, budget)
        order = sorted(range(len(calls)), key=lambda index: schedule[index].start)
        return Timeline(task, budget, running=outlook(task).steps).run([schedule[index] for index in order], order)
    task = outlook(task).settled
    simulation = Simulation(task, budget)
    durations = simulation.run(calls)
    if not task.has_times:
        steps = [Step(name, list(arguments), float(task.clock)) for name, arguments in calls]
        return CheckedPlan(steps, simulation.cost(len(calls), task.clock + len(calls)), (), simulation.misses())
    accesses = Accesses(task, simulation.monitors.all, simulation.footprints)
    starts = start_times(calls, durations, accesses, budget, task)
    order = sorted(range(len(calls)), key=starts.__getitem__)
    if order != list(range(len(calls))):
        calls, starts = [calls[index] for index in order], [starts[index] for index in order]
        simulation = Simulation(task, budget)
        durations = simulation.run(calls)
    schedule = list(map(TimedCall, calls, starts, durations))
    # Which preferences are missed can depend on the times.
    return check_schedule(task, schedule, budget) if task.all_preferences else timed_result(simulation, schedule)


def check_schedule(task: Task, schedule: Sequence[TimedCall], budget: Budget) -> CheckedPlan:
    """Raises `InvalidPlan`. The steps must be in order of start."""
    return Timeline(task, budget, running=outlook(task).steps).run(schedule)


def _within_windows(task: Task, calls: Sequence[Call], budget: Budget) -> list[TimedCall]:
    """A guess at the times, from the task as it looks without a clock. The timeline has the last word."""
    settled = outlook(task).settled
    view = sequential_view(settled)
    taken = Simulation(replace(view, goals=(), constraints=()), budget).run(calls)
    durations = [
        on_grid(duration) if task.domain.actions[call.name].has_choice else duration
        for call, duration in zip(calls, taken, strict=True)
    ]
    simulation = Simulation(view, budget)
    accesses = Accesses(view, simulation.monitors.all, simulation.footprints)
    starts = start_times(calls, durations, accesses, budget, task, Timetable(settled, budget))
    return list(map(TimedCall, calls, starts, durations))


def states_along(task: Task, calls: Sequence[Call], budget: Budget) -> Iterator[State]:
    """The first state, then the one after each call. Goals and constraints are not looked at."""
    task = outlook(task).settled
    world = World(task, budget)
    routines = Routines(task, world)
    state = State(task.facts, task.values)
    yield state
    for index, call in enumerate(calls):
        budget.check()
        try:
            routine, frame = routines[call]
            if routine.is_durative:
                routine.fix_duration(frame)
            phases = (routine.start, routine.over_all, routine.end) if routine.is_durative else (routine.start,)
            written = [key for phase in phases for key in phase.run(frame)]
        except Fault as fault:
            raise blame(index, call, fault) from None
        flipped = frozenset(Atom(*key) for key in written if (key in world.facts) != (key in state.facts))
        changed = {Fluent(*key): world.values[key] for key in written if key in world.values}
        state = State(
            flipped ^ state.facts if flipped else state.facts, {**state.values, **changed} if changed else state.values
        )
        yield state
