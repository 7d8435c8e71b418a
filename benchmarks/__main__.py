"""Measures Petri Planner. Tables go to standard output as Markdown, and progress to standard error."""

from __future__ import annotations

import argparse
import math
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.causes import causes_report, chosen_instances, outcomes, warnings_report
from benchmarks.execution import execution
from benchmarks.fallbacks import fallbacks
from benchmarks.generated import write_suites
from benchmarks.growth import endurance, scaling
from benchmarks.limits import limits
from benchmarks.new_jobs import new_jobs
from benchmarks.planners import NAMES
from benchmarks.plots import plot
from benchmarks.preferences import preferences
from benchmarks.processes import Limits, in_parallel
from benchmarks.quality import run_quality
from benchmarks.quality_tables import is_quality, quality_report
from benchmarks.records import Refusal, load_some
from benchmarks.robot_missions.writing import write_missions
from benchmarks.second_opinion import cross_check
from benchmarks.suites import instances, run_suite
from benchmarks.tables import suite_report
from benchmarks.updates import DEFAULT_INSTANCES, SERIES, run_updates, updates_report
from petri_planner.model.errors import InvalidInput

Options = argparse.Namespace


def _run(options: Options) -> str:
    """Run planners on a suite, and print the table."""
    chosen = instances(options.suite, options.only)
    run_suite(chosen, options.planners, _allowed(options), options.jobs, options.results, options.rerun)
    return _table(options)


def _updates(options: Options) -> str:
    """Answer series of updates warm and afresh, on the IPC 2023 numeric suite."""
    chosen = instances(options.suite, options.only or DEFAULT_INSTANCES)
    run_updates(chosen, options.series, options.count, _allowed(options), options.jobs, options.results, options.rerun)
    return _table(options)


def _quality(options: Options) -> str:
    """Compare the costs of plans over time, on a folder of missions or on a suite."""
    chosen = instances(options.suite, options.only)
    planners = [*options.planners, *(f"petri --improve {each:g}" for each in options.improve)]
    planners += ["popf"] * bool(options.popf)
    run_quality(chosen, planners, options.popf, _allowed(options), options.jobs, options.results, options.rerun)
    return _table(options)


def _new_jobs(options: Options) -> str:
    """Hold back a mission's last jobs, and give them to a warm planner one by one."""
    return new_jobs(options.mission, options.count, options.timeout, options.improve)


def _execution(options: Options) -> str:
    """Carry out a fleet's mission, with delays, failures and new jobs, and time the answer to each report."""
    return execution(options.mission, options.count, options.timeout)


def _fallbacks(options: Options) -> str:
    """Time the fallback for a folder of infeasible missions, and for three of 50 goals that are generated."""
    return fallbacks(options.folder, options.first, options.timeout)


def _preferences(options: Options) -> str:
    """Price the first and the last plan of tasks with preferences, beside the empty plan."""
    chosen = instances(options.suite, options.only)
    return preferences(chosen, options.improve, _allowed(options), options.jobs)


def _causes(options: Options) -> str:
    """Plant mistakes in working tasks, one at a time, and count the reasons that name them."""
    chosen = chosen_instances(options.folders, options.smallest)
    return causes_report(list(outcomes(chosen, options.count, options.timeout, options.seed)), options.show)


def _warnings(options: Options) -> str:
    """List and count the warnings that `validate` gives about the models in some folders."""
    return warnings_report(chosen_instances(options.folders, options.smallest))


def _table(options: Options) -> str:
    """Print the table for saved results."""
    records = load_some(options.results)
    if is_quality(records):
        return quality_report(records)
    return updates_report(records) if any(name == "warm" for _, name in records) else suite_report(records)


def _plot(options: Options) -> str:
    """Plot saved results: instances over time for a suite, cost over time for quality, and time for updates."""
    plot(load_some(options.results), options.output)
    return f"Wrote {options.output}."


def _cross_check(options: Options) -> str:
    """Check a sample of our saved plans with unified-planning's validator."""
    chosen = instances(options.suite, options.only)
    return cross_check(chosen, load_some(options.results), options.count, _allowed(options), options.jobs)


def _generate(options: Options) -> str:
    """Write infeasible Counters and Delivery tasks, and their solvable twins."""
    write_suites(options.folder)
    return f"Wrote the suites {options.folder / 'infeasible'} and {options.folder / 'solvable'}."


def _missions(options: Options) -> str:
    """Write robot missions of ten kinds and three sizes, each with a checked plan and its cost."""
    return write_missions(options.folder, options.only, options.rounds, options.jobs)


def _endurance(options: Options) -> str:
    """Time and memory over very many updates to one planner."""
    chosen = instances(options.suite, options.only or ["counters/p05", "delivery/p01"])
    jobs = [partial(endurance, each, options.count, options.timeout) for each in chosen]
    return "\n\n".join(sorted(in_parallel(jobs, options.jobs)))


def _scaling(options: Options) -> str:
    """Time to read and ground generated tasks, and ones ten times their size."""
    return "".join(in_parallel([scaling], 1))


def _limits(options: Options) -> str:
    """How soon a timeout and a cancel are heeded on the largest tasks of some suites, and the memory taken."""
    return limits(options.folders, options.count, options.timeout, options.jobs)


def _allowed(options: Options) -> Limits:
    return Limits(options.timeout, options.memory)


def _positive(kind: Callable[[str], float], most: float = math.inf) -> Callable[[str], float]:
    def number(text: str) -> float:
        value = kind(text)
        if not 0 < value <= most or value == math.inf:
            raise argparse.ArgumentTypeError("must be above 0" + (f" and at most {most}" if most < math.inf else ""))
        return value

    return number


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    cores = len(os.sched_getaffinity(0))

    def command(action: Callable[[Options], str], *paths: str, count: int = 0) -> argparse.ArgumentParser:
        name = action.__name__[1:].replace("_", "-")
        each = commands.add_parser(name, help=action.__doc__, description=action.__doc__)
        each.set_defaults(action=action)
        for path in paths:
            each.add_argument(path, type=Path)
        if "suite" in paths:
            each.add_argument("--only", nargs="+", default=[], metavar="PATTERN", help="such as counters or '*/p01'")
            each.add_argument("--jobs", type=_positive(int, cores), default=1, help="runs at a time, a core each (1)")
            each.add_argument("--timeout", type=_positive(float), default=10.0, help="seconds for each run (10)")
        if "suite" in paths and action is not _endurance:
            each.add_argument("--memory", type=_positive(int), default=2048, help="MiB for each process (2048)")
        if count:
            each.add_argument("--count", type=_positive(int), default=count, help=f"how many ({count})")
        return each

    run, updates = command(_run, "suite", "results"), command(_updates, "suite", "results", count=30)
    run.add_argument("--planners", nargs="+", choices=NAMES, default=["petri", "enhsp"], help="(petri enhsp)")
    updates.add_argument("--series", nargs="+", choices=SERIES, default=SERIES, help="(all)")
    quality, seconds = command(_quality, "suite", "results"), _positive(float)
    quality.add_argument("--planners", nargs="*", choices=["petri", "lpg"], default=["petri", "lpg"], help="(both)")
    quality.add_argument(
        "--improve", nargs="+", type=seconds, default=[], metavar="SECONDS", help="also run with these"
    )
    quality.add_argument("--popf", type=Path, metavar="PROGRAM", help="also run this POPF")
    command(_preferences, "suite").add_argument("--improve", type=seconds, default=9.0, metavar="SECONDS", help="(9)")
    arrivals = command(_new_jobs, "mission", count=10)
    shifts, best_efforts = command(_execution, "mission", count=10), command(_fallbacks, "folder")
    best_efforts.add_argument("--first", nargs="+", default=[], metavar="GOAL", help="these goals get priority 1")
    for each in (arrivals, shifts, best_efforts):
        each.add_argument("--timeout", type=seconds, default=30.0, help="seconds for each answer (30)")
    arrivals.add_argument("--improve", type=seconds, metavar="SECONDS", help="compare with a cold plan, so improved")
    for each in (run, updates, quality):
        each.add_argument("--rerun", action="store_true", help="run the chosen ones again, though they have results")
    causes = command(_causes, count=1)
    causes.add_argument("--timeout", type=seconds, default=10.0, help="seconds for each answer (10)")
    causes.add_argument("--seed", type=int, default=0, help="picks the mistakes (0)")
    causes.add_argument("--show", action="store_true", help="also print each mistake with its reason")
    for each in (causes, command(_warnings)):
        each.add_argument("folders", type=Path, nargs="+")
        each.add_argument("--smallest", type=_positive(int), metavar="N", help="only so many tasks of each domain")
    heeding = command(_limits, count=3)
    heeding.add_argument("folders", type=Path, nargs="+")
    heeding.add_argument("--timeout", type=seconds, default=10.0, help="seconds for each answer (10)")
    heeding.add_argument("--jobs", type=_positive(int, cores), default=1, help="tasks at a time, a core each (1)")
    command(_table, "results")
    command(_plot, "results", "output")
    command(_cross_check, "suite", "results", count=40)
    command(_generate, "folder")
    missions = command(_missions, "folder")
    missions.add_argument("--only", nargs="+", default=[], metavar="PATTERN", help="such as 'doors-*'")
    missions.add_argument("--jobs", type=_positive(int, cores), default=1, help="missions at a time (1)")
    missions.add_argument("--rounds", type=_positive(int), default=4000, help="of annealing, for each job (4000)")
    command(_endurance, "suite", count=10_000)
    command(_scaling)
    return parser


def main() -> None:
    options = _parser().parse_args()
    try:
        print(options.action(options))
    except (Refusal, InvalidInput, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        print("Stopped. The same command goes on from the saved results.", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    main()
