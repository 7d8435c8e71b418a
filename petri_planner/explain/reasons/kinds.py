"""One way of speaking for each kind of proof."""

from __future__ import annotations

from petri_planner.analysis.folding import InLevels
from petri_planner.analysis.integers import NoWholeCounts
from petri_planner.analysis.parity import OddPairs, OddSum, OffStride
from petri_planner.analysis.reachability import BrokenAtStart, Exclusive, OutOfReach
from petri_planner.analysis.relaxation import Certified
from petri_planner.explain.reasons.certificates import describe_certificate
from petri_planner.explain.reasons.chain import describe_chain
from petri_planner.explain.reasons.evidence import around
from petri_planner.explain.reasons.words import (
    amount_text,
    demands_text,
    is_users,
    listed,
    literal_text,
    subject_text,
    term_text,
)
from petri_planner.model.budget import Budget
from petri_planner.model.formulas import Fluent, leaves
from petri_planner.model.result import Evidence
from petri_planner.model.task import Task
from petri_planner.net.conditions import facts_read, fluents_read
from petri_planner.net.query import Proof, Query
from petri_planner.net.terms import Linear, evaluate, variables_of

Reason = tuple[str, Evidence]


def describe_by_kind(proof: Proof, query: Query, task: Task, budget: Budget) -> Reason:
    match proof:
        case InLevels():
            return _in_levels(proof, query, task, budget)
        case OutOfReach():
            return describe_chain(proof, query, task, budget)
        case Certified():
            return describe_certificate(proof, query, task, budget)
        case BrokenAtStart():
            return _broken(proof, query, task)
        case Exclusive():
            return _exclusive(proof, query)
        case OffStride():
            return _off_stride(proof, query)
        case OddSum():
            return _odd_sum(proof, query)
        case OddPairs():
            return _odd_pairs(proof, query)
        case NoWholeCounts():
            return _no_whole_counts(proof, query)
    text = f"Only exhaustive search shows it: no sequence of actions meets {subject_text(proof.core) or 'the task'}."
    return text, _wanted(proof, query)


def _in_levels(proof: InLevels, query: Query, task: Task, budget: Budget) -> Reason:
    text, evidence = describe_by_kind(proof.proof, proof.query, task, budget)
    named = any(str(chain) in text for chain in proof.query.net.fluents[len(query.net.fluents) :])
    return f"{text} A ? stands for a level, counted from 0." if named else text, evidence


def _broken(proof: BrokenAtStart, query: Query, task: Task) -> Reason:
    net, demand = query.net, proof.core[0]
    values = {net.fluents[place]: query.start.values[place] for place in fluents_read(demand.always)}
    read = [leaf for clause in demand.requirement.clauses for leaf in leaves(clause.first) if isinstance(leaf, Fluent)]
    fluents = [*(each for each in read if not any(name.startswith("?") for name in each.arguments)), *values]
    now = [
        f"{each} is {amount_text(task.values[each])}" if each in task.values else f"{each} has no value"
        for each in fluents
    ]
    now += [f"{net.facts[place]} holds" for place in demand.always.false if query.start.facts >> place & 1]
    now += [f"{net.facts[place]} does not hold" for place in demand.always.true if not query.start.facts >> place & 1]
    text = f"{demand.requirement.text} is already false now{f': {listed(now)}' if now else ''}."
    return text, _wanted(proof, query)


def _exclusive(proof: Exclusive, query: Query) -> Reason:
    first, second = (literal_text(query.net, literal) for literal in proof.literals)
    if not all(is_users(query.net.facts[literal >> 1]) for literal in proof.literals):
        text = f"{demands_text(proof.core)} cannot {'both ' if len(proof.core) > 1 else ''}be met."
    elif first == second:
        text = f"{first} can never hold: each way to it needs two facts that never hold together."
    else:
        text = f"{first} and {second} cannot both hold."
    return text, around(query.net, proof.method, {literal >> 1: "wanted" for literal in proof.literals}, {})


def _off_stride(proof: OffStride, query: Query) -> Reason:
    term, demand, distance, stride, _ = proof.quantity
    assert isinstance(term, Linear)
    quantity = term._replace(constant=0)
    start = evaluate(quantity, query.start.values)
    text = (
        f"{term_text(query.net, quantity)} is {amount_text(start)} now and only changes by multiples of "
        f"{amount_text(stride)}, so it is never {amount_text(start + distance)}, as {demand.requirement.text} needs."
    )
    notes = dict.fromkeys(variables_of(term), f"steps of {amount_text(stride)}")
    return text, around(query.net, proof.method, {}, notes)


def _odd_sum(proof: OddSum, query: Query) -> Reason:
    names, facts, fluents = [], {}, {}
    for subject, _, _, stride, _ in proof.quantities:
        if isinstance(subject, int):
            names.append(str(query.net.facts[subject]))
            facts[subject] = "counted"
        else:
            name = term_text(query.net, subject._replace(constant=0))
            names.append(name if stride == 1 else f"{name} in steps of {amount_text(stride)}")
            fluents.update(dict.fromkeys(variables_of(subject), "counted"))
    text = (
        f"Parity: every action changes the total of {listed(names)} by an even number, "
        f"and meeting {subject_text(proof.core)} takes an odd change."
    )
    return text, around(query.net, proof.method, facts, fluents)


def _odd_pairs(proof: OddPairs, query: Query) -> Reason:
    first, second = (query.net.facts[place] for place in max(proof.pairs, key=lambda pair: pair[0] != pair[1]))
    text = (
        f"Parity: of {len(proof.pairs)} pairs of facts, such as {first} with {second}, every action changes how many "
        f"hold by an even number, and meeting {subject_text(proof.core)} takes an odd change."
    )
    return text, around(query.net, proof.method, {place: "counted" for pair in proof.pairs for place in pair}, {})


def _no_whole_counts(proof: NoWholeCounts, query: Query) -> Reason:
    net = query.net
    first_fluent = len(net.transitions) + len(net.facts)
    places = [column - first_fluent for column in proof.columns if column >= first_fluent]
    names = listed(str(net.fluents[place]) for place in places if is_users(net.fluents[place]))
    text = f"No whole number of times to take each action adds up to {subject_text(proof.core)}"
    if not names:
        return f"{text}.", _wanted(proof, query)
    starts = listed(f"{net.fluents[place]} is {amount_text(query.start.values[place])}" for place in places)
    return f"{text} within the limits on {names}; {starts} now.", around(
        net, proof.method, {}, dict.fromkeys(places, "bounded")
    )


def _wanted(proof: Proof, query: Query) -> Evidence:
    conditions = [condition for demand in proof.core for condition in (demand.final, demand.always)]
    facts = {place: "wanted" for condition in conditions for place in facts_read(condition)}
    fluents = {place: "wanted" for condition in conditions for place in fluents_read(condition)}
    return around(query.net, proof.method, facts, fluents)
