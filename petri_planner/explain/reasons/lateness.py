"""The proofs in time, in words. Every number is a bound that the proof has shown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from petri_planner.explain.reasons.evidence import MOST_PLACES, around
from petri_planner.explain.reasons.words import amount_text, comparison_text, listed, literal_text, unmet_text
from petri_planner.model.result import Evidence
from petri_planner.model.task import Task
from petri_planner.net.conditions import Condition, facts_read, fluents_read, literals_of
from petri_planner.net.petri import Net, Transition
from petri_planner.net.query import Query
from petri_planner.net.timed import TimedAction
from petri_planner.proofs.time.jobs import Job
from petri_planner.proofs.time.loads import Duty
from petri_planner.proofs.time.verdicts import (
    ClosedWhenWanted,
    MissedWindow,
    NoOrder,
    Overdrawn,
    Overloaded,
    Stranded,
    TimeProof,
    TooLate,
)
from petri_planner.proofs.time.windows import Hours, Window

_Reason = tuple[str, Evidence]
_MOMENTS = {"start": "at its start", "over all": "throughout", "end": "at its end"}


def describe_lateness(proof: TimeProof, query: Query, task: Task) -> _Reason:
    net, reason = query.net, None
    match proof:
        case TooLate():
            reason = _too_late(proof, net, task)
        case MissedWindow():
            reason = _missed_window(proof, net)
        case ClosedWhenWanted() if name := _condition_text(net, proof.hours.condition):
            text = f"{proof.core[0].lifted.text} is ruled out by the timed literals: {name} {_hours_text(proof.hours)}."
            reason = text, _evidence(proof, net, {}, [proof.hours], [])
        case Stranded():
            reason = _stranded(proof, net)
        case NoOrder():
            reason = _no_order(proof, net)
        case Overloaded():
            reason = _overloaded(proof, net)
        case Overdrawn():
            reason = _overdrawn(proof, query)
    return reason or (unmet_text(proof.core), Evidence(proof.method, {e.lifted.text: "wanted" for e in proof.core}, []))


def _too_late(proof: TooLate, net: Net, task: Task) -> _Reason:
    target, earliest = proof.target, amount_text(proof.earliest)
    assert target.due is not None
    literal, due = proof.literal, amount_text(target.due)
    name = "" if literal is None or literal >> 1 in net.value_flags else literal_text(net, literal)
    if target.due < task.clock:
        text = f"The clock is at {amount_text(task.clock)}, and {target.requirement.text} had to be met by {due}."
    elif name:
        text = f"{name} cannot hold before {earliest}, and {target.requirement.text} needs it by {due}."
    else:
        text = f"{target.requirement.text} cannot be met before {earliest}, and is due by {due}."
    steps = proof.steps[:MOST_PLACES]
    notes = {node: f"not before {amount_text(time)}" for _, node, time in steps}
    return text, _evidence(proof, net, notes, [], [action for action, _, _ in steps])


def _missed_window(proof: MissedWindow, net: Net) -> _Reason | None:
    (moment, hours), (start, end) = proof.gate, map(amount_text, proof.span)
    name, after = _condition_text(net, hours.condition), proof.after is not None and literal_text(net, proof.after)
    if not name or after == "":
        return None
    times = {"start": f"start before {start}", "end": f"end before {end}"}
    when = times.get(moment, f"{times['start']} or {times['end']}")
    text = (
        f"{proof.target.requirement.text} cannot be met in time. {f'After {after}, ' if after else ''}"
        f"{proof.step.call} cannot {when}, and {_MOMENTS[moment]} it needs {name}, which {_hours_text(hours)}. "
        "No other way is in time either."
    )
    notes = dict.fromkeys(literals_of(proof.target.condition.true, proof.target.condition.false), "wanted")
    return text, _evidence(proof, net, notes, [hours], [proof.step])


def _stranded(proof: Stranded, net: Net) -> _Reason | None:
    cargo, where = literal_text(net, proof.cargo), literal_text(net, proof.where)
    if not (cargo and where):
        return None
    text = (
        f"Once {cargo} has been given, no steps lead to {where}, and {proof.step.call} needs both for "
        f"{proof.core[0].lifted.text}. No other way works either."
    )
    return text, _evidence(proof, net, {proof.cargo: "given", proof.where: "out of reach"}, [], [proof.step])


def _no_order(proof: NoOrder, net: Net) -> _Reason | None:
    jobs = proof.jobs
    if not all(literal_text(net, node) for job in jobs for node in job.literals):
        return None
    dues = {job.due for job in jobs}
    hours = list(dict.fromkeys(each for job in jobs for each in job.closing)) if proof.lateness else proof.hours
    names = listed((_job_text(net, job) for job in jobs), whole=True)
    if not proof.lateness:
        text = f"No order of steps reaches {names} in time."
    elif len(dues) == 1 and (due := dues.pop()) is not None:
        subject = f"and {'is' if len(jobs) == 1 else 'each is'} due by {amount_text(due)}"
        text = f"In any order, reaching {names} takes until {amount_text(due + proof.lateness)} at least, {subject}."
    else:
        each = (_job_text(net, job) + ("" if job.due is None else f" by {amount_text(job.due)}") for job in jobs)
        text = (
            f"In any order of reaching {listed(each, whole=True)}, one is at least {amount_text(proof.lateness)} late."
        )
    return text + _closings_text(net, hours), _evidence(proof, net, _due_notes(jobs), hours, proof.steps)


def _overloaded(proof: Overloaded, net: Net) -> _Reason | None:
    duties, work, lanes, busiest, release, due = proof.load
    if not (needs := _needs_text(net, duties)):
        return None
    hours = list(dict.fromkeys(each for duty in duties for each in duty.job.closing))
    shared = f"{lanes} can run at a time, and they take {amount_text(busiest)} at least"
    limit = "one can run at a time" if lanes == 1 else shared
    text = (
        f"{_they(proof)} steps that last at least {amount_text(work)} in all, between {amount_text(release)} and "
        f"{amount_text(due)}. Each needs {needs}, so only {limit}."
    )
    return text + _closings_text(net, hours), _duties_evidence(proof, net, duties, hours, {})


def _overdrawn(proof: Overdrawn, query: Query) -> _Reason | None:
    net, (duties, place, needed) = query.net, proof.draft
    if not (needs := _needs_text(net, duties)):
        return None
    text = (
        f"{_they(proof)} steps that need at least {amount_text(needed)} of {net.fluents[place]} one after another; "
        f"there is {amount_text(query.start.values[place])}, and nothing restores it. "
        f"Each needs {needs}, so only one can run at a time."
    )
    return text, _duties_evidence(proof, net, duties, [], {place: f"needs {amount_text(needed)}"})


def _they(proof: TimeProof) -> str:
    return f"Meeting {proof.core[0].lifted.text} takes" if len(proof.core) == 1 else "Together these take"


def _needs_text(net: Net, duties: Sequence[Duty]) -> str:
    names = [literal_text(net, use.needs) for duty in duties for _, use in duty.steps.values()]
    return listed(names, "or") if all(names) else ""


def _job_text(net: Net, job: Job) -> str:
    names = [literal_text(net, node) for node in job.literals]
    return names[0] if len(names) == 1 else f"(and {' '.join(names)})"


def _condition_text(net: Net, condition: Condition) -> str:
    """Nothing, if it reads a place of the planner's own."""
    if not all(net.is_users(net.facts[place]) for place in facts_read(condition)):
        return ""
    parts = [literal_text(net, node) for node in literals_of(condition.true, condition.false)]
    parts += [comparison_text(net, each) for each in condition.comparisons]
    parts += [f"(or {' '.join(_condition_text(net, option) for option in choice)})" for choice in condition.choices]
    return parts[0] if len(parts) == 1 else f"(and {' '.join(parts)})"


def _closings_text(net: Net, hours: Iterable[Hours]) -> str:
    named = [f"{name} {_hours_text(each)}" for each in hours if (name := _condition_text(net, each.condition))]
    return f" By the timed literals, {'; '.join(named[: MOST_PLACES // 2])}." if named else ""


def _hours_text(hours: Hours) -> str:
    windows = [_window_text(each) for each in hours.windows]
    if len(windows) > 4:
        windows[1:-1] = [f"in {len(windows) - 2} more windows"]
    return f"holds only {listed(windows, whole=True)}"


def _window_text(window: Window) -> str:
    opens = f"from {amount_text(window.opens)}"
    if isinstance(window.closes, float):
        return f"{opens} on"
    return f"{opens} to {amount_text(window.closes)}" if window.openers else f"until {amount_text(window.closes)}"


def _due_notes(jobs: Iterable[Job]) -> dict[int, str]:
    return {n: "wanted" if job.due is None else f"due by {amount_text(job.due)}" for job in jobs for n in job.literals}


def _duties_evidence(
    proof: TimeProof, net: Net, duties: Sequence[Duty], hours: Sequence[Hours], fluents: dict[int, str]
) -> Evidence:
    firsts = [next(iter(duty.steps.items())) for duty in duties]
    notes = {use.needs: "one step at a time" for _, (_, use) in firsts[: MOST_PLACES // 2]}
    notes |= _due_notes(duty.job for duty in duties)
    return _evidence(proof, net, notes, hours, [step.action for step, _ in firsts], fluents)


def _evidence(
    proof: TimeProof,
    net: Net,
    notes: dict[int, str],
    hours: Sequence[Hours],
    steps: Sequence[TimedAction],
    fluents: dict[int, str] | None = None,
) -> Evidence:
    """`notes` are by literal. Each step is drawn whole, with all that it needs and does."""
    facts = {node >> 1: f"false {note}" if node & 1 else note for node, note in notes.items()}
    fluents = dict(fluents or {})
    for each in hours:
        note = _hours_text(each).replace("holds", "false" if each.condition.false else "as needed", 1)
        facts.update(dict.fromkeys(facts_read(each.condition), _hours_text(each) if each.condition.true else note))
        fluents.update(dict.fromkeys(fluents_read(each.condition), note))
    transitions = []
    for _, start, end, over_all, _, _ in steps:
        last = end or start
        parts = start.precondition, over_all, last.precondition
        needs = Condition(true=tuple(place for part in parts for place in facts_read(part)), choices=(parts,))
        changes = start.changes + (end.changes if end else ())
        adds, deletes = start.adds + last.adds, start.deletes + last.deletes
        transitions.append(Transition(start.call, needs, adds, deletes, changes))
    return around(replace(net, transitions=transitions), proof.method, facts, fluents)
