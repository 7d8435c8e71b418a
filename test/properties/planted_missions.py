"""Checks that make a mission of a planted task: with steps under way, with preferences, or with goals to give up."""

from dataclasses import replace

from support.planted import Timed, form, number

from petri_planner import Planner

SECONDS = 0.06


def _answered(result):
    assert result.status in ("solved", "timeout"), (
        f"false or faulty: {result.status}, {result.engine}: {result.message}"
    )
    return str(result.status)


def _reports(plan):
    """The updates of an executive that follows the plan, for as long as reports can tell its steps apart."""
    if not isinstance(next(iter(plan), None), Timed):
        yield from ({"finished": [form(*call)]} for call in plan)
        return
    running = set()
    for now in sorted({time for _, start, duration in plan for time in (start, start + duration)}):
        ended = [step.call for step in plan if step.start + step.duration == now]
        begun = [step for step in plan if step.start == now]
        calls = {step.call for step in begun}
        running -= set(ended)
        if len(calls) < len(begun) or calls & running or not all(step.duration for step in begun):
            return
        running |= calls
        yield {
            "set_state": f"(= (total-time) {number(now)})",
            "finished": [form(*call) for call in ended],
            "started": [f"{form(*step.call)} [{number(step.duration)}]" for step in begun],
        }


def under_way(random, task):
    """Part of the planted plan is reported, so its rest is still a plan."""
    planner, reports = Planner(task.domain, task.problem), list(_reports(task.plan))
    for report in reports[: random.randint(0, len(reports))]:
        print(report)
        if random.random() < 0.1:
            _answered(planner.plan(SECONDS / 3))
        if planner.update(report).warnings:
            # Such as a second run of a step that is taken for a repeated report.
            return "misread"
    return _answered(planner.plan(SECONDS)) + " while running" * bool(planner.task.running)


def with_preferences(random, task):
    """The planted plan meets all but those that contradict a goal, so an optimal plan loses no more than it does."""
    hard = random.sample(task.goals, random.randint(0, len(task.goals)))
    wishes = [each for each in task.goals if each not in hard]
    vain = [f"(not {each})" for each in random.sample(task.goals, min(2, len(task.goals)))]
    prices = [random.randint(1, 9) for _ in wishes + vain]
    goals = [f"(preference w{at} {each})" for at, each in enumerate(wishes + vain)]
    metric = form("+", "0", *(f"(* {price} (is-violated w{at}))" for at, price in enumerate(prices)))
    wishful = replace(task, goals=hard + goals, metric=f"minimize {metric}" if prices else "")
    print(wishful.problem)
    result = Planner(task.domain, wishful.problem).plan(SECONDS, optimal=random.random() < 0.6)
    if result.optimal and prices:
        assert result.cost <= sum(prices[len(wishes) :]), "false optimum"
    return "optimal" if result.optimal else _answered(result)


def with_a_fallback(random, task):
    """One goal more contradicts another, so the best fallback drops one. Time to improve is given too."""
    if not task.goals:
        return "no goals"
    goals = random.sample(task.goals, random.choice([1, len(task.goals)]))
    twin = replace(task, goals=[*goals, f"(not {goals[0]})"])
    print(twin.problem)
    result = Planner(task.domain, twin.problem).plan(2 * SECONDS, best_effort=True, improve=SECONDS)
    assert result.status in ("infeasible", "timeout"), result.message
    if result.fallback and result.fallback.optimal:
        assert len(result.fallback.dropped) == 1, "false optimum"
    return "fallback" if result.fallback else str(result.status)
