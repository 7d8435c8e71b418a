"""Markdown for a suite's results: counts by domain, and the first planner's ratios to the others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import geometric_mean

from benchmarks.planners import NAMES
from benchmarks.records import Key, Record, markdown
from benchmarks.suites import domain_of

_FAULTS = ("wrong plan", "unchecked", "error", "invalid")
_MOST_NAMED = 12


def planners_in(records: Mapping[Key, Record]) -> list[str]:
    return sorted({planner for _, planner in records}, key=NAMES.index)


def suite_report(records: Mapping[Key, Record]) -> str:
    planners = planners_in(records)
    runs = Counter(name for name, _ in records)
    names = sorted(name for name in runs if runs[name] == len(planners))
    having = {
        status: {each: [name for name in names if records[name, each]["status"] == status] for each in planners}
        for status in ("solved", "infeasible", *_FAULTS)
    }
    with_plan = {name for solved in having["solved"].values() for name in solved}
    limits = sorted({tuple(record["limits"]) for record in records.values()})
    parts = ["Limits: " + "; ".join(f"{seconds:g} s and {memory} MiB" for seconds, memory in limits) + ", on one core."]
    if len(names) < len(runs):
        parts.append(f"Left out, since not every planner has run them: {len(runs) - len(names)} instances.")
    if with_plan:
        parts += ["Solved, with the plan checked:", _by_domain(names, having["solved"], records, True)]
    proved = {each: [name for name in having["infeasible"][each] if name not in with_plan] for each in planners}
    if any(proved.values()):
        parts += ["Found infeasible:", _by_domain(names, proved, records, False)]
    faults = {fault: having[fault] for fault in _FAULTS}
    faults["called infeasible, though another planner has a checked plan"] = {
        each: [name for name in having["infeasible"][each] if name in with_plan] for each in planners
    }
    notes = [
        f"- {planner}, {fault}: {len(found)} ({', '.join(found[:_MOST_NAMED])}{', ...' * (len(found) > _MOST_NAMED)})"
        for fault, by_planner in faults.items()
        for planner, found in by_planner.items()
        if found
    ]
    return "\n\n".join([*parts, "\n".join(notes) or "No wrong plan, contradicted claim or error."])


def _by_domain(
    names: Sequence[str], answered: Mapping[str, list[str]], records: Mapping[Key, Record], plans: bool
) -> str:
    first, *others = answered
    header = ["domain", "instances", *answered]
    ratios = len(others) == 1
    header += [f"{first}, times as fast", *[f"{first}, times as long a plan"] * plans] * ratios
    rows = []
    for domain in [*sorted(set(map(domain_of, names))), None]:
        inside = {name for name in names if domain in (None, domain_of(name))}
        row = [domain or "**all**", len(inside), *(len(inside.intersection(each)) for each in answered.values())]
        if ratios:
            both = sorted(inside.intersection(answered[first], answered[others[0]]))
            row += _ratios(both, records, first, others[0], plans)
        rows.append(row)
    lines = []
    for other in others:
        both = sorted(set(answered[first]).intersection(answered[other]))
        many = f"{len(answered[first]) / len(answered[other]):.2f}" if answered[other] else "-"
        lines.append([other, many, len(both), *_ratios(both, records, first, other, plans)])
    columns = [
        f"{first} beside",
        "times as many",
        "answered by both",
        "times as fast",
        *["times as long a plan"] * plans,
    ]
    means = "Speed and length are geometric means over the instances that both answer, timed as whole processes."
    return "\n\n".join([markdown(header, rows), *([markdown(columns, lines), means] if others else [])])


def _ratios(names: Sequence[str], records: Mapping[Key, Record], first: str, other: str, plans: bool) -> list[str]:
    pairs = [(records[name, first], records[name, other]) for name in names]
    series = [[theirs["seconds"] / ours["seconds"] for ours, theirs in pairs]]
    if plans:
        series.append([max(ours["length"], 1) / max(theirs["length"], 1) for ours, theirs in pairs])
    return [f"{geometric_mean(ratios):.2f}" if ratios else "-" for ratios in series]
