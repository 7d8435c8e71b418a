#!/usr/bin/env python3
"""A small executive for the delivery mission, to copy and build on.

It asks for a plan, adds a goal that the battery cannot cover, and gives up the least important goal that helps.

    ros2 launch petri_planner planner.launch.py mission:=delivery
    python3 executive.py
"""

import sys
import time

import rclpy
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from petri_planner.msg import Explanation, GoalUpdate, Result, UpdateStatus
from petri_planner.srv import Plan

URGENT_GOAL = "(in samples lab)"
MOST_IMPORTANT_FIRST = [URGENT_GOAL, "(in meds ward)", "(in mail office)"]
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
PATIENCE_SECONDS = 60


class Executive(Node):
    def __init__(self):
        super().__init__("executive")
        self.result = self.explanation = self.status = None
        self.planner = self.create_client(Plan, "plan")
        self.goals = self.create_publisher(GoalUpdate, "goal_updates", 10)
        self.create_subscription(UpdateStatus, "update_status", lambda status: setattr(self, "status", status), 10)
        self.create_subscription(Result, "task_plan", lambda result: setattr(self, "result", result), LATCHED)
        self.create_subscription(Explanation, "explanation", lambda why: setattr(self, "explanation", why), LATCHED)

    def wait_for(self, what, condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            if time.monotonic() > deadline:
                sys.exit(f"Gave up waiting for {what}.")
            rclpy.spin_once(self, timeout_sec=0.1)

    def plan(self):
        # A message that is published before the planner has subscribed would be lost.
        self.wait_for("the planner", lambda: self.planner.service_is_ready() and self.goals.get_subscription_count())
        call = self.planner.call_async(Plan.Request())
        self.wait_for("a plan", call.done)
        return call.result().result

    def change_goals(self, add=(), remove=()):
        """The answer for the changed task. Revisions tell it from the answer for an older one."""
        self.status = None
        self.goals.publish(GoalUpdate(add=add, remove=remove))
        self.wait_for("the update's status", lambda: self.status)
        if not self.status.accepted:
            sys.exit(f"The planner refused the update: {self.status.message}")
        self.wait_for("the answer", lambda: self.result and self.result.revision >= self.status.revision)
        return self.result

    def repairs(self, revision):
        """They come a moment after the conflict."""
        self.wait_for(
            "repairs", lambda: self.explanation and self.explanation.revision == revision and self.explanation.repairs
        )
        return self.explanation.repairs


def show(result, expected):
    if result.status != expected:
        sys.exit(f"Revision {result.revision}: {result.message}")
    print(f"   revision {result.revision}, {1000 * result.seconds:.0f} ms: {result.message}")
    for step in result.plan:
        print(f"     ({' '.join([step.name, *step.arguments])})")
    for conflict in result.conflicts:
        print(f"     conflict: {', '.join([*conflict.goals, *conflict.constraints])}")
        print(f"     reason:   {conflict.reason}")


def run(executive):
    print("1. Call /plan.")
    show(executive.plan(), Result.SOLVED)

    print(f"2. Publish a new goal: {URGENT_GOAL}.")
    result = executive.change_goals(add=[URGENT_GOAL])
    show(result, Result.INFEASIBLE)
    repairs = executive.repairs(result.revision)
    for repair in repairs:
        print(f"     repair:   {repair.description}")

    droppable = [goal for repair in repairs if len(repair.remove_goals) == 1 for goal in repair.remove_goals]
    least_important = max(droppable, key=MOST_IMPORTANT_FIRST.index)
    print(f"3. Drop the least important goal that a repair names: {least_important}.")
    show(executive.change_goals(remove=[least_important]), Result.SOLVED)


if __name__ == "__main__":
    rclpy.init()
    try:
        run(Executive())
    finally:
        rclpy.try_shutdown()
