"""The services of PlanSys2's planner node, so that this node can take its place.

Humble's PlanSys2 has only `get_plan`, and `get_plan_array` came with 3.0. Each service is served if its type is there.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import plansys2_msgs.msg as msg
import plansys2_msgs.srv as srv

from petri_planner.model.budget import Budget
from petri_planner.model.result import Result, Status, failure
from petri_planner.pddl.reader import read_domain
from petri_planner.pddl.text.sources import Source
from petri_planner.ros.deferred import create_deferred_service
from petri_planner.ros.session import Session

# PlanSys2's client stops waiting after a second.
_VALIDATION_SECONDS = 1.0
# PlanSys2 tells steps apart by their text and start, to the millisecond.
_TICK = 0.001


class PlanSys2Services:
    def __init__(self, node: Any, session: Session) -> None:
        self._node, self._session = node, session
        offers: list[tuple[str, str, Callable[[Any, Callable[[Any], None]], None]]] = [
            ("ValidateDomain", "planner/validate_domain", _validate_domain),
            ("GetPlanArray", "planner/get_plan_array", partial(self._answer, _array_response)),
            ("GetPlan", "planner/get_plan", partial(self._answer, _plan_response)),
        ]
        self._services = [
            create_deferred_service(node, getattr(srv, type_name), name, handle)
            for type_name, name, handle in offers
            if hasattr(srv, type_name)
        ]

    def close(self) -> None:
        for service in self._services:
            self._node.destroy_service(service)

    def _answer(self, response: Callable[[Result, Any], Any], request: Any, respond: Callable[[Any], None]) -> None:
        asked = self._node.get_clock().now().to_msg()
        self._session.ask(
            lambda result: respond(response(result, asked)), 0, problem=request.problem, domain=request.domain
        )


def _validate_domain(request: Any, respond: Callable[[Any], None]) -> None:
    try:
        read_domain(Source(request.domain, "domain"), Budget(_VALIDATION_SECONDS), [])
    except Exception as error:
        respond(srv.ValidateDomain.Response(success=False, error_info=failure(error).message))
    else:
        respond(srv.ValidateDomain.Response(success=True))


def _plan_response(result: Result, asked: Any) -> Any:
    if reason := _why_no_plan(result):
        return srv.GetPlan.Response(success=False, error_info=reason)
    return srv.GetPlan.Response(success=True, plan=_plan(result, asked))


def _array_response(result: Result, asked: Any) -> Any:
    if reason := _why_no_plan(result):
        return srv.GetPlanArray.Response(success=False, error_info=reason)
    return srv.GetPlanArray.Response(success=True, plan_array=msg.PlanArray(plan_array=[_plan(result, asked)]))


def _why_no_plan(result: Result) -> str:
    if result.status is Status.SOLVED:
        # PlanSys2's executor reads a plan's first step without checking that there is one.
        return "" if result.plan else f"{result.status}: {result.message} There is nothing to execute."
    conflicts = (f"{' and '.join(one.goals + one.constraints)}: {one.reason}" for one in result.conflicts)
    return "\n".join([f"{result.status}: {result.message}", *conflicts])


def _plan(result: Result, asked: Any) -> Any:
    timed = any(step.duration or step.start != result.plan[0].start for step in result.plan)
    items = [
        msg.PlanItem(
            time=step.start + (0.0 if timed else index * _TICK), action=str(step), duration=float(step.duration)
        )
        for index, step in enumerate(result.plan)
    ]
    plan = msg.Plan(items=sorted(items, key=lambda item: item.time))
    if hasattr(plan, "stamp"):
        # The plan's times count from the moment that the problem describes.
        plan.stamp = asked
    return plan
