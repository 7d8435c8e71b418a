"""A certificate of the relaxation in words. Every number is read from its weights and bounds."""

from petri_planner.explain.reasons.amounts import describe_amounts
from petri_planner.explain.reasons.as_written import comparison_as_written
from petri_planner.explain.reasons.evidence import around
from petri_planner.explain.reasons.grounds import Grounds
from petri_planner.explain.reasons.words import (
    amount_text,
    comparison_text,
    listed,
    reads_users_places,
    requirements_text,
    subject_text,
    unmet_text,
)
from petri_planner.grounding.monitors import looks_back
from petri_planner.model.budget import Budget
from petri_planner.model.numbers import Number
from petri_planner.model.result import Evidence
from petri_planner.model.task import Task
from petri_planner.net.query import Query
from petri_planner.net.terms import variables_of
from petri_planner.proofs.equation.relaxation import Certified, origin_of


def describe_certificate(proof: Certified, query: Query, task: Task, budget: Budget) -> tuple[str, Evidence]:
    grounds = Grounds(proof, query)
    text = _blocked(grounds, task) or describe_amounts(grounds, budget) or _numbers(grounds) or _facts(grounds)
    if owners := [
        requirement for inequality, _ in grounds.of("forbidden") if (requirement := origin_of(inequality).requirement)
    ]:
        text += f" Actions that would break {requirements_text(owners)} are left out."
    if grounds.of("excluded"):
        text += " Facts that cannot hold together with what is wanted must be gone by the end."
    return text, _evidence(grounds)


def _blocked(grounds: Grounds, task: Task) -> str:
    """Where the proof rests on actions that need a comparison which never holds."""
    net, core = grounds.net, grounds.proof.core
    wanted = {name for each in core for at in each.final.true for name in net.facts[at].arguments}
    blocked = {
        index: (comparison, origin_of(inequality).requirement)
        for inequality, _ in grounds.of("dead")
        if (comparison := origin_of(inequality).comparison) and reads_users_places(net, comparison.term)
        for index in inequality.terms
    }
    if not blocked:
        return ""

    def aptness(index: int) -> tuple[bool, int]:
        call, needs = net.transitions[index][:2]
        return not wanted.isdisjoint(call.arguments), sum(grounds.start.facts >> place & 1 for place in needs.true)

    example = max(sorted(blocked), key=aptness)
    transition, (comparison, constraint) = net.transitions[example], blocked[example]
    fluents = listed(str(net.fluents[place]) for place in variables_of(comparison.term))
    needs = comparison_text(net, comparison)
    if constraint:
        event = transition.call if transition.phase == "whole" else f"The {transition}"
        cause = f"{event} would break {constraint.lifted.text} unless {needs} held before"
    else:
        cause = f"{transition.call} needs {comparison_as_written(comparison, transition.call, task, net) or needs}"
    return (
        f"Meeting {subject_text(core)} takes an action that can never be taken. {cause}; "
        f"no mix of actions takes {fluents} that far."
    )


def _numbers(grounds: Grounds) -> str:
    net, subject = grounds.net, subject_text(grounds.proof.core)
    if grounds.spent:
        names = listed(str(net.fluents[each.place]) for each in grounds.spent)
        return f"However the actions change {names}, the amounts do not add up to {subject}.{_without_dead(grounds)}"
    bounds = [
        f"{fluent} {'below' if inequality.side > 0 else 'above'} {amount_text(inequality.bound)}"
        for inequality, _ in grounds.of("range")
        if isinstance(inequality.subject, int)
        and inequality.subject >= grounds.first_fluent
        and grounds.net.is_users(fluent := net.fluents[inequality.subject - grounds.first_fluent])
    ]
    return f"There is no room for {subject}: no action takes {listed(bounds, 'or')}." if bounds else ""


def _facts(grounds: Grounds) -> str:
    core, kinds = grounds.proof.core, grounds.rows.keys()
    if kinds <= {"wanted", "range"} and _holds_between_steps(grounds):
        return f"{requirements_text(core)} {'contradicts itself' if len(core) == 1 else 'contradict one another'}."
    if len(core) == 2 and "forbidden" not in kinds:
        return f"{requirements_text(core)} cannot both hold." if _is_about_one_state(grounds) else unmet_text(core)
    if names := listed(
        str(atom) for place in grounds.counted if grounds.net.is_users(atom := grounds.net.facts[place])
    ):
        return (
            f"Counting what the actions use up and make of {names}, no mix of them meets {subject_text(core)}."
            f"{_without_dead(grounds)}"
        )
    if "dead" in kinds and "forbidden" not in kinds:
        return f"Meeting {subject_text(core)} takes an action that can never be taken."
    return f"No mix of actions meets {subject_text(core)}."


def _without_dead(grounds: Grounds) -> str:
    return " Actions that can never be taken are left out." if grounds.of("dead") else ""


def _holds_between_steps(grounds: Grounds) -> bool:
    """Whether the contradiction stands in real numbers: `0 < x < 1` is none, though `x` moves in whole steps."""
    gap = grounds.proof.certificate.gap
    no_denominators = [None] * len(grounds.net.fluents)
    for inequality, weight in grounds.of("wanted"):
        origin = origin_of(inequality)
        if origin.requirement is None:
            return False
        plain: list[Number] = [
            each.bound * each.side
            for condition in (origin.requirement.final, origin.requirement.always)
            for each in grounds.proof.program.rows.of_condition(condition, no_denominators, origin)
            if (each.terms, each.side) == (inequality.terms, inequality.side)
        ]
        gap -= weight * max(0, inequality.bound * inequality.side - max(plain))
    # A gap can only have shrunk by a strict comparison, and then zero is enough.
    return gap >= 0


def _is_about_one_state(grounds: Grounds) -> bool:
    """Whether the proof also covers the states inside a plan, and those reached by breaking a constraint."""
    return (
        not any(looks_back(each.lifted) for each in grounds.proof.core)
        and all(origin_of(inequality).requirement for inequality, _ in grounds.of("wanted"))
        and not any(origin_of(inequality).requirement for inequality, _ in grounds.of("dead"))
    )


def _evidence(grounds: Grounds) -> Evidence:
    facts = {place: f"weight {amount_text(weight)}" for place, weight in grounds.counted.items()}
    fluents = {place: f"weight {amount_text(weight * inequality.side)}" for inequality, weight, place in grounds.spent}
    for inequality, _ in grounds.of("wanted", "range"):
        for column in inequality.terms:
            if column >= grounds.first_fluent:
                fluents.setdefault(column - grounds.first_fluent, "bounded")
    for requirement in grounds.proof.core:
        facts.update((place, "wanted") for place in requirement.final.true if place not in facts)
    return around(grounds.net, grounds.proof.method, facts, fluents)
