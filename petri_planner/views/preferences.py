"""Tasks in which preferences are ordinary things: counters that steps raise, and goals and constraints."""

from dataclasses import replace
from functools import lru_cache, reduce

from petri_planner.model.budget import Budget
from petri_planner.model.formulas import VIOLATIONS, Arithmetic, Expression, Fluent, map_fluents
from petri_planner.model.preferences import instances
from petri_planner.model.task import Action, Domain, Effect, Metric, Preference, Requirement, SetNumber, Task

_DOMAINS_KEPT = 8


def counter_of(preference: Preference) -> Fluent:
    """For a preference in an action's condition."""
    return Fluent(f"misses of {preference.text}")


def with_counters(task: Task) -> Task:
    """Each step counts the preferences of its action that it misses."""
    if not task.domain.preferences:
        return task
    zeros = dict.fromkeys(map(counter_of, task.domain.preferences), 0)
    return replace(task, domain=_counting(task.domain), values={**task.values, **zeros})


def required(preference: Preference) -> Requirement:
    return Requirement(preference.text, preference.is_goal, preference.clauses, remainder=preference.remainder)


def hardened(task: Task, budget: Budget) -> Task:
    """Every preference is a goal or a constraint, and the metric is what a plan costs besides missing those.

    It has a plan only if all can be met, so it is for questions about some of its requirements.
    """
    own = dict.fromkeys(map(required, instances(task, budget)))
    return replace(
        with_counters(task),
        goals=(*task.goals, *(each for each in own if each.is_goal)),
        constraints=(*task.constraints, *(each for each in own if not each.is_goal)),
        metric=_on_counters(task) if task.domain.preferences else task.metric and Metric(*task.metric[:2]),
        preferences=(),
    )


def _on_counters(task: Task) -> Metric:
    """Without a metric, what counts first is how many preferences are missed."""

    def misses(name: str | None) -> Expression:
        counters = dict.fromkeys(counter_of(each) for each in task.domain.preferences if name in (None, each.name))
        none: Expression = 0
        return reduce(lambda total, counter: Arithmetic("+", total, counter), counters, none)

    if task.metric is None:
        return Metric(True, misses(None))
    return Metric(
        task.metric.minimize,
        map_fluents(task.metric.whole, lambda each: misses(each.arguments[0]) if each.name == VIOLATIONS else each),
    )


# A net is kept only while its domain is the same object.
@lru_cache(_DOMAINS_KEPT)
def _counting(domain: Domain) -> Domain:
    functions = {**domain.functions, **{counter_of(each).name: () for each in domain.preferences}}
    return replace(domain, functions=functions, actions={name: _counted(each) for name, each in domain.actions.items()})


def _counted(action: Action) -> Action:
    """A miss is counted and then taken back, since a condition that reads an undefined value has no true negation."""
    effects: dict[bool, list[Effect]] = {False: [], True: []}
    for each in action.preferences:
        (clause,) = each.clauses
        effects[clause.operator == "at end"] += [
            Effect(SetNumber("increase", counter_of(each), 1), variables=each.variables),
            Effect(SetNumber("decrease", counter_of(each), 1), clause.first, each.variables),
        ]
    ending = action.ending and action.ending._replace(effects=(*action.ending.effects, *effects[True]))
    return action._replace(effects=(*action.effects, *effects[False]), ending=ending, preferences=())
