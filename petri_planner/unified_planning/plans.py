"""From the steps of a result to a plan of the library, with exact times."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from unified_planning.engines.plan_validator import TimeTriggeredPlanValidator
from unified_planning.model import DurativeAction
from unified_planning.plans import ActionInstance, SequentialPlan, TimeTriggeredPlan

from petri_planner.model.budget import Budget
from petri_planner.model.numbers import Number, number_text
from petri_planner.model.result import Result
from petri_planner.model.task import Call, Task, TimedCall
from petri_planner.simulate.faults import InvalidPlan
from petri_planner.simulate.simulator import check_schedule
from petri_planner.simulate.timeline import Timeline
from petri_planner.unified_planning.translation import Translation


class Unfit(Exception):
    """The plan breaks a rule of the problem that PDDL cannot state."""


class Converted(NamedTuple):
    plan: Any
    cost: float | None


def converted(result: Result, task: Task, translation: Translation) -> Converted:
    """Raises `Unfit`."""
    source = translation.source

    def instance(name: str, arguments: Sequence[str]) -> Any:
        return ActionInstance(translation.actions[name], [translation.objects[each] for each in arguments])

    if not translation.is_timed:
        steps = [instance(step.name, step.arguments) for step in result.plan]
        return Converted(SequentialPlan(steps, source.environment), result.cost)

    def timed_plan(schedule: Sequence[TimedCall]) -> Any:
        timed = []
        for call, start, duration in schedule:
            is_durative = isinstance(translation.actions[call.name], DurativeAction)
            timed.append((Fraction(start), instance(*call), Fraction(duration) if is_durative else None))
        return TimeTriggeredPlan(timed, source.environment)

    def is_crowded(schedule: Sequence[TimedCall]) -> bool:
        gap = timed_plan(schedule).extract_epsilon(source) if source.epsilon else None
        return gap is not None and gap < source.epsilon

    # The simulator works a fixed duration out again, exactly.
    stated = [
        (Call(name, tuple(arguments)), _exact(start), _exact(span) if task.domain.actions[name].has_choice else None)
        for name, arguments, start, span in result.plan
    ]
    fault = "its times cannot be stated exactly"
    try:
        checked = Timeline(task, Budget()).run(stated)
        if is_crowded(checked.schedule):
            fault = f"its events could not be kept {number_text(source.epsilon)} apart, as the problem's epsilon asks"
            checked = check_schedule(task, _spread(checked.schedule, _fixed_times(source), source.epsilon), Budget())
            if is_crowded(checked.schedule):
                raise Unfit(fault)
    except InvalidPlan:
        raise Unfit(fault) from None
    if not source.self_overlapping:
        _refuse_self_overlap(checked.schedule)
    plan = timed_plan(checked.schedule)
    if _has_coinciding_events(checked.schedule, source) and _is_rejected(plan, translation):
        raise Unfit("it has events at one instant that depend on each other, which the library does not allow")
    return Converted(plan, checked.float_cost)


def _exact(time: float) -> Fraction:
    """The simplest fraction that rounds to it, give or take a digit."""
    candidates = (Fraction(time).limit_denominator(10**digits) for digits in range(3, 16))
    return next((each for each in candidates if float(each) == time), Fraction(time))


def _fixed_times(source: Any) -> set[Number]:
    ends = (timing for interval in source.timed_goals for timing in (interval.lower, interval.upper))
    return {0, *(timing.delay for timing in (*source.timed_effects, *ends))}


def _spread(schedule: Sequence[TimedCall], fixed: set[Number], gap: Number) -> list[TimedCall]:
    """Delays each step until it follows all events that it followed, and is `gap` from those that it does not meet."""
    events: list[tuple[Number, Number]] = [(time, time) for time in fixed]  # Each one's old time, and its new one.
    spread: list[TimedCall] = []
    for call, was, duration in schedule:
        start = max([was, *(new + gap if old < was else new for old, new in events if old <= was)])
        while clashes := [
            new + gap - offset
            for old, new in events
            for offset in (0, duration)
            if -gap < start + offset - new < gap and not (start + offset == new and was + offset == old)
        ]:
            start = max(clashes)
        events += [(was, start), (was + duration, start + duration)]
        spread.append(TimedCall(call, start, duration))
    return spread


def _has_coinciding_events(schedule: Sequence[TimedCall], source: Any) -> bool:
    times = [time for _, start, duration in schedule for time in {start, start + duration}]
    times += _fixed_times(source) - {0}
    return len(set(times)) < len(times)


def _is_rejected(plan: Any, translation: Translation) -> bool:
    """In PDDL the events of one instant have an order. In the library, each sees only the state before that instant."""
    validator = TimeTriggeredPlanValidator(environment=translation.source.environment)
    validator.skip_checks = True
    return validator.supports(translation.kind) and not validator.validate(translation.source, plan).status


def _refuse_self_overlap(schedule: Sequence[TimedCall]) -> None:
    ends: dict[Call, Number] = {}
    for call, start, duration in schedule:
        if start < ends.get(call, 0):
            raise Unfit(f"{call} overlaps itself, and the problem does not set self_overlapping")
        ends[call] = start + duration
