"""A series of updates, answered by one warm planner and, for each revision afresh, by the others.

warm     `update` and `plan` on one `Planner`
cold     a new `Planner` on the revision's text, in a process that has its libraries loaded
petri    a whole `petri-planner plan` process
enhsp    a whole ENHSP process

Revision 0 is the task as loaded. Every plan is checked against its revision, constraints included, outside the timing.
"""

from __future__ import annotations

import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.missions import Fields, mission_for
from benchmarks.planners import checked, prepare, run_planner
from benchmarks.processes import Limits
from benchmarks.records import Key, Record, collect, load, markdown
from benchmarks.suites import Instance
from benchmarks.without_constraints import without_constraints
from petri_planner.model.result import Result
from petri_planner.model.task import Task
from petri_planner.pddl.writer import domain_text, problem_text
from petri_planner.planner import Planner

SERIES = ("warm", "cold", "petri", "enhsp")
DEFAULT_INSTANCES = (
    *(f"counters/{name}" for name in ("p05", "p07", "p09")),
    *(f"block-grouping/{name}" for name in ("p01", "p05", "p09")),
    "delivery/p05",
)


def run_updates(
    chosen: Sequence[Instance], series: Sequence[str], count: int, limits: Limits, jobs: int, results: Path, rerun: bool
) -> None:
    """The warm series goes first, since state updates follow its plans. The others replay its updates."""
    prepare(series)
    done = {key: record for key, record in load(results).items() if record["limits"] == list(limits)}
    warm = [
        partial(_warm, each, count, limits)
        for each in chosen
        if (rerun and "warm" in series) or len(done.get((each.name, "warm"), {}).get("updates", ())) != count
    ]
    collect(warm, jobs, results)
    records = load(results)
    afresh = []
    for name in reversed([name for name in SERIES[1:] if name in series]):
        for each in chosen:
            updates = records[each.name, "warm"]["updates"]
            if rerun or done.get((each.name, name), {}).get("updates") != updates:
                afresh.append(partial(_afresh, each, name, updates, limits))
    collect(afresh, jobs, results)


def comparable(records: Mapping[Key, Record]) -> dict[str, dict[str, list[Record]]]:
    """For each instance, the answers of each series that had the same updates as the warm one."""
    return {
        instance: {
            name: records[instance, name]["answers"]
            for name in SERIES
            if records.get((instance, name), {}).get("updates") == records[instance, "warm"]["updates"]
        }
        for instance in sorted(instance for instance, name in records if name == "warm")
    }


def updates_report(records: Mapping[Key, Record]) -> str:
    totals, medians, notes = [], [], []
    for instance, answers in comparable(records).items():
        times = {name: [each["seconds"] for each in series[1:]] for name, series in answers.items()}
        sums = {name: sum(each) for name, each in times.items()}
        middles = {name: 1000 * median(each) for name, each in times.items()}
        whole = {name: sum(each["seconds"] for each in series) for name, series in answers.items()}
        reused = sum(each.get("engine") == "reuse" for each in answers["warm"][1:])
        totals.append([instance, *_cells(sums, ".3f"), _ratio(sums, "enhsp"), _ratio(whole, "enhsp")])
        kept = f"{reused} of {len(times['warm'])}"
        medians.append([instance, *_cells(middles, ".1f"), _ratio(middles, "cold"), _ratio(middles, "petri"), kept])
        for name, series in answers.items():
            others = Counter(each["status"] for each in series if each["status"] != "solved")
            notes += [f"- {instance}, {name}: {count} {status}" for status, count in sorted(others.items())]
    parts = [
        "Seconds for all updates. A run that reaches the time limit counts as that limit.",
        markdown(["instance", *SERIES, "enhsp / warm", "the same, first answer included"], totals),
        "Milliseconds for the median update.",
        markdown(["instance", *SERIES, "cold / warm", "petri / warm", "answered by an earlier plan"], medians),
        "\n".join(notes) or "Every revision was solved in every series, and every plan passed the check.",
    ]
    return "\n\n".join(parts)


def _cells(figures: Mapping[str, float], style: str) -> list[str]:
    return [format(figures[name], style) if name in figures else "-" for name in SERIES]


def _ratio(figures: Mapping[str, float], name: str) -> str:
    return f"{figures[name] / figures['warm']:.1f}" if name in figures else "-"


def _answer(result: Result, started: float) -> Record:
    seconds = time.perf_counter() - started
    plan = "\n".join(map(str, result.plan))
    return {"status": result.status.value, "seconds": seconds, "engine": result.engine, "plan": plan}


def _brief(answer: Record, task: Task) -> Record:
    answer = checked(answer, task) if answer["status"] == "solved" else answer
    return {key: value for key, value in answer.items() if key != "plan"}


def _record(instance: Instance, name: str, limits: Limits, updates: list[Fields], answers: list[Record]) -> Record:
    solved = sum(each["status"] == "solved" for each in answers)
    summary = {"status": f"{solved} of {len(answers)} solved", "seconds": sum(each["seconds"] for each in answers)}
    return {
        "instance": instance.name,
        "planner": name,
        "limits": limits,
        **summary,
        "updates": updates,
        "answers": answers,
    }


def _warm(instance: Instance, count: int, limits: Limits) -> Record:
    started = time.perf_counter()
    planner = Planner.from_files(instance.domain, instance.problem)
    result = planner.plan(limits.seconds)
    answers = [_brief(_answer(result, started), planner.task)]
    mission, updates = mission_for(instance.name, planner.task), []
    for revision in range(1, count + 1):
        updates.append(mission.next_update(planner.task, result.plan))
        started = time.perf_counter()
        planner.update(updates[-1])
        result = planner.plan(limits.seconds)
        answers.append(_brief(_answer(result, started), planner.task))
        assert planner.revision == revision, "an update changed nothing"
    return _record(instance, "warm", limits, updates, answers)


def _revisions(instance: Instance, updates: Sequence[Fields]) -> Iterator[Task]:
    planner = Planner.from_files(instance.domain, instance.problem)
    yield planner.task
    for update in updates:
        planner.update(update)
        yield planner.task


def _afresh(instance: Instance, name: str, updates: list[Fields], limits: Limits) -> Record:
    answers = [_brief(_answer_afresh(task, name, limits), task) for task in _revisions(instance, updates)]
    return _record(instance, name, limits, updates, answers)


def _answer_afresh(task: Task, name: str, limits: Limits) -> Record:
    given = without_constraints(task) if name == "enhsp" else task
    domain, problem = domain_text(given), problem_text(given)
    if name == "cold":
        started = time.perf_counter()
        return _answer(Planner(domain, problem).plan(limits.seconds), started)
    with tempfile.TemporaryDirectory(prefix="petri-benchmark-") as scratch:
        files = Path(scratch, "domain.pddl"), Path(scratch, "problem.pddl")
        for file, text in zip(files, (domain, problem), strict=True):
            file.write_text(text)
        return run_planner(name, *files, limits)
