"""Argument parsers that raise instead of exiting, and the options that commands share."""

import argparse
import math
import os
from functools import partial
from typing import Any, NoReturn

from petri_planner import __version__
from petri_planner.cli.commands import SUMMARIES
from petri_planner.cli.replies import HelpRequested, UsageError
from petri_planner.model.budget import DEFAULT_TIMEOUT
from petri_planner.model.options import ENGINES, SOLVERS

_MAIN_EPILOG = """commands:
{commands}

example:
  petri-planner plan domain.pddl problem.pddl
  petri-planner plan mission.yaml

exit codes:
  0 solved, 10 infeasible, 20 timeout, 30 invalid, 31 unsupported, 40 error, 130 cancelled

`petri-planner COMMAND --help` describes a command."""


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, epilog: str, usage: str | None = None) -> None:
        # With a width given, argparse does not import shutil to ask for it.
        formatter: Any = partial(argparse.RawDescriptionHelpFormatter, width=100)
        super().__init__(prog, usage, description, epilog, formatter_class=formatter, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message[:1].upper()}{message[1:]}. See `{self.prog} --help`.")

    def print_help(self, file: object = None) -> NoReturn:
        raise HelpRequested(self.format_help())

    def parse_arguments(self, arguments: list[str]) -> argparse.Namespace:
        """Options may stand between the file names."""
        options, left_over = self.parse_known_args(arguments)
        return self.parse_intermixed_args(arguments) if left_over else options

    def refuse(self, arguments: list[str]) -> NoReturn:
        """Answer a command line that names no command."""
        if {"-h", "--help", "help"}.intersection(arguments):
            self.print_help()
        if "--version" in arguments:
            from petri_planner.kernel.library import load

            lack = (
                "" if load() else "It has no compiled search kernel. Install it again with a C++ compiler for that.\n"
            )
            raise HelpRequested(f"petri-planner {__version__}\n{lack}")
        if not arguments or arguments[0].startswith("-"):
            self.error(f"a command is needed: {', '.join(SUMMARIES)}")
        from difflib import get_close_matches

        close = get_close_matches(arguments[0], SUMMARIES, 1)
        advice = f"did you mean {close[0]}? The commands are" if close else "the commands are"
        self.error(f"there is no command {arguments[0]}; {advice} {', '.join(SUMMARIES)}")


def main_parser() -> Parser:
    commands = "\n".join(f"  {name:<12}{summary}" for name, summary in SUMMARIES.items())
    description = "Plan a PDDL task, or prove that it has no plan and name the goals that conflict."
    parser = Parser("petri-planner", description, _MAIN_EPILOG.format(commands=commands), "%(prog)s COMMAND ...")
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    return parser


def command_parser(name: str, example: str) -> Parser:
    parser = Parser(f"petri-planner {name}", SUMMARIES[name], f"example:\n  {example}")
    parser.add_argument("--json", action="store_true", help="print JSON, also on failure")
    parser.add_argument("-v", "--verbose", action="store_true", help="log each stage on standard error")
    return parser


def add_task(parser: Parser, updates: str = "") -> None:
    """`updates` describes a file of updates that may follow."""
    parser.usage = f"%(prog)s (DOMAIN PROBLEM | MISSION){' [UPDATES]' if updates else ''} [options]"
    parser.add_argument("domain", metavar="DOMAIN", help="a PDDL domain file, or a MISSION: the node's .yaml file")
    parser.add_argument("problem", metavar="PROBLEM", nargs="?", help="a PDDL problem file")
    if updates:
        parser.add_argument("updates", metavar="UPDATES", nargs="?", help=updates)
    parser.add_argument("--node", metavar="NAME", help="read the mission for this node (default: /petri_planner)")
    parser.add_argument("--problem", metavar="FILE", dest="other_problem", help="in place of the mission's problem")
    parser.set_defaults(mission=None)


def names_mission(options: argparse.Namespace) -> bool:
    """A bag's own YAML file is none."""
    if "mission" not in options:
        return False
    name = os.path.basename(options.domain).lower()
    return name.endswith((".yaml", ".yml")) and not ("namespace" in options and name == "metadata.yaml")


def check_task(parser: Parser, options: argparse.Namespace) -> None:
    """For a command line with no mission. A command that takes `--namespace` also takes a bag by itself."""
    if "mission" not in options:
        return
    if options.node is not None or options.other_problem is not None:
        parser.error("--node and --problem go with a mission, a file that ends in .yaml")
    if options.problem is None and "namespace" not in options:
        parser.error("a PROBLEM is required after DOMAIN, or one mission file that ends in .yaml")


def task_files(options: argparse.Namespace) -> list[str]:
    """The files that no output may replace."""
    files = [
        options.domain,
        options.problem,
        getattr(options, "updates", None),
        options.mission and options.mission.path,
    ]
    return list(filter(None, files))


def add_switch(parser: Parser, flag: str, advice: str) -> None:
    """With a `--no-` form, to override a mission."""
    parser.add_argument(flag, action=argparse.BooleanOptionalAction, default=False, help=advice)


def add_timeout(parser: Parser, default: float | None = DEFAULT_TIMEOUT) -> None:
    """A default of None leaves the choice to a recording."""
    shown = f"as recorded, or {DEFAULT_TIMEOUT:g}" if default is None else f"{default:g}"
    advice = f"time for each answer, reading included (default: {shown})"
    parser.add_argument("--timeout", metavar="SECONDS", type=_seconds, default=default, help=advice)


def add_engine_and_solver(parser: Parser, default: str | None = "auto") -> None:
    """A default of None leaves the choice to a recording."""
    shown = default or "as recorded, or auto"
    parser.add_argument("--engine", choices=ENGINES, default=default, help=f"how to look for a plan (default: {shown})")
    parser.add_argument("--solver", choices=SOLVERS, default=default, help=f"the engines' solver (default: {shown})")


def add_quality(parser: Parser) -> None:
    add_switch(parser, "--optimal", "look for the best plan until the time is up")
    advice = "look for better plans until the answer has taken this long; Ctrl-C gives the best so far"
    parser.add_argument("--improve", metavar="SECONDS", type=_seconds_or_zero, default=0.0, help=advice)


def add_best_effort(parser: Parser) -> None:
    add_switch(parser, "--best-effort", "where there is no plan, also plan for the best set of goals that can be kept")


def add_namespace(parser: Parser) -> None:
    parser.add_argument("--namespace", metavar="NS", help="read only this planner from a bag that holds several")


def _seconds(text: str) -> float:
    if not _number(text) > 0:
        raise argparse.ArgumentTypeError(f"expected a number of seconds above 0, such as 2.5, not {text!r}")
    return float(text)


def _seconds_or_zero(text: str) -> float:
    if not _number(text) >= 0:
        raise argparse.ArgumentTypeError(f"expected a number of seconds, such as 0 or 2.5, not {text!r}")
    return float(text)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
