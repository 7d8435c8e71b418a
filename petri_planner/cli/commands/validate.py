from argparse import Namespace
from dataclasses import replace

from petri_planner.cli import arguments
from petri_planner.cli.console import Console
from petri_planner.cli.replies import Reply, result_reply
from petri_planner.cli.watchdog import Watchdog
from petri_planner.cli.wording import plan_summary
from petri_planner.explain.model_warnings import domain_warnings, task_warnings
from petri_planner.model.budget import Budget
from petri_planner.model.numbers import counted
from petri_planner.model.result import Result, Status, unmet_text
from petri_planner.pddl.reader import read_domain, read_task
from petri_planner.pddl.text.sources import read_source
from petri_planner.simulate.plans import validate_plan

EXAMPLE = "petri-planner validate domain.pddl problem.pddl mission.plan"


def add_arguments(parser: arguments.Parser) -> None:
    parser.add_argument("domain", metavar="DOMAIN", help="a PDDL domain file")
    parser.add_argument("problem", metavar="PROBLEM", nargs="?", help="a PDDL problem file")
    parser.add_argument("plan", metavar="PLAN", nargs="?", help="a plan file, plain or timed")
    arguments.add_timeout(parser)


def run(options: Namespace, console: Console) -> Reply:
    budget = Budget(options.timeout)
    result = Watchdog(console.show_progress).run(lambda: _check(options, budget), options.timeout)
    reply = result_reply(result, console, console.paint(result.message, "green") + "\n")
    # `solved` promises a checked plan.
    return reply if options.plan is not None else reply._replace(fields=reply.fields | {"status": "ok"})


def _check(options: Namespace, budget: Budget) -> Result:
    warnings: list[str] = []
    if options.problem is None:
        domain = read_domain(read_source(options.domain), budget, warnings)
        warnings += domain_warnings(domain)
        message = f"The domain {domain.name} is valid: {counted(len(domain.actions), 'action')}."
        return Result(Status.SOLVED, seconds=budget.elapsed, message=message, warnings=warnings)
    task = read_task(read_source(options.domain), read_source(options.problem), budget, warnings)
    if options.plan is None:
        warnings += task_warnings(task, budget)
        sizes = {"object": task.objects.declared, "goal": task.goals, "constraint": task.constraints}
        sizes |= {"preference": task.all_preferences} if task.all_preferences else {}
        contents = ", ".join(counted(len(members), noun) for noun, members in sizes.items())
        message = f"The domain {task.domain.name} and the problem {task.name} are valid: {contents}."
        return Result(Status.SOLVED, seconds=budget.elapsed, message=message, warnings=warnings)
    checked = validate_plan(task, read_source(options.plan), budget)
    result = Result(Status.SOLVED, 0, checked.steps, checked.float_cost, warnings=warnings, unmet=checked.unmet)
    message = f"The plan is valid: {plan_summary(result)}.{unmet_text(result.unmet)}"
    return replace(result, seconds=budget.elapsed, message=message)
