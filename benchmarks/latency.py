"""The time from a published goal to the published answer, beside the library's own time for the same updates.

    scripts/with-ros python benchmarks/latency.py [DOMAIN PROBLEM] [--updates N] [--trace]

Each update adds or removes one of the problem's goals, chosen at random. The default task is the delivery mission with
one goal more than its battery allows, so some answers are conflicts.
"""

import argparse
import json
import os
import random
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile

from petri_planner import Planner
from petri_planner.msg import GoalUpdate, Result

DELIVERY = Path(__file__).resolve().parent.parent / "examples/delivery"
DELIVERY_ADDITIONS = {"goals": ["(in samples lab)"], "constraints": ["(>= (battery) 20)"]}
PATIENCE_SECONDS = 60


def random_updates(goals, count, seed):
    generator, present = random.Random(seed), set(goals)
    for _ in range(count):
        goal = generator.choice(goals)
        yield ([], [goal]) if goal in present else ([goal], [])
        present ^= {goal}


def time_library(planner, add, remove):
    started = time.perf_counter()
    planner.update(add_goals=add, remove_goals=remove)
    result = planner.plan()
    return time.perf_counter() - started, getattr(Result, result.status.name)


class Probe:
    def __init__(self, namespace):
        self.node = rclpy.create_node("latency", namespace=namespace, start_parameter_services=False)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.goals = self.node.create_publisher(GoalUpdate, "goal_updates", 10)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.node.create_subscription(Result, "task_plan", self.receive, latched)
        self.result, self.received = None, 0.0
        self.wait(lambda: self.result and self.goals.get_subscription_count())

    def receive(self, result):
        self.result, self.received = result, time.perf_counter()

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            if time.monotonic() > deadline:
                sys.exit("The node does not answer.")
            self.executor.spin_once(timeout_sec=0.1)

    def time_node(self, add, remove):
        revision, message = self.result.revision + 1, GoalUpdate(add=add, remove=remove)
        started = time.perf_counter()
        self.goals.publish(message)
        self.wait(lambda: self.result.revision == revision)
        return self.received - started, self.result.status


def measure(planner, probe, options):
    """The two take turns, so that both meet the same machine."""
    library, node = [], []
    for add, remove in random_updates(planner.goals, options.updates, options.seed):
        time.sleep(options.pause)
        own, expected = time_library(planner, add, remove)
        time.sleep(options.pause)
        whole, status = probe.time_node(add, remove)
        if status != expected:
            sys.exit(f"The node and the library disagree at revision {probe.result.revision}.")
        library.append(1000 * own)
        node.append(1000 * whole)
    return library, node


def report(library, node):
    print(f"{len(node)} updates, in ms      median  99th percentile")
    added = [whole - own for whole, own in zip(node, library, strict=True)]
    for name, times in (("library", library), ("through the node", node), ("added, per update", added)):
        percentile = statistics.quantiles(times, n=100, method="inclusive")[98]
        print(f"{name:<22} {statistics.median(times):8.2f} {percentile:16.2f}")


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path, metavar="DOMAIN PROBLEM")
    parser.add_argument("--updates", type=int, default=500)
    parser.add_argument("--pause", type=float, default=0.01, help="seconds of quiet before each update")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--trace", action="store_true", help="have the node record a trace meanwhile")
    options = parser.parse_args()
    if len(options.files) not in (0, 2) or options.updates < 2:
        parser.error("give both a domain and a problem or neither, and at least 2 updates")
    return options


def main():
    options = parse_arguments()
    domain, problem = options.files or (DELIVERY / "domain.pddl", DELIVERY / "problem.pddl")
    additions = {} if options.files else DELIVERY_ADDITIONS
    planner = Planner.from_files(domain, problem)
    planner.update({f"add_{name}": texts for name, texts in additions.items()})
    planner.plan()
    os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": str(60 + os.getpid() % 40)}
    namespace = f"/latency_{os.getpid()}"
    with tempfile.TemporaryDirectory() as folder:
        parameters = {"domain_file": str(domain.resolve()), "problem_file": str(problem.resolve()), **additions}
        parameters["trace_directory"] = folder if options.trace else ""
        mission = Path(folder, "mission.yaml")
        mission.write_text(json.dumps({"/**": {"ros__parameters": parameters}}, ensure_ascii=False))
        arguments = ["--ros-args", "-r", f"__ns:={namespace}", "--params-file", mission, "--log-level", "warn"]
        with subprocess.Popen(["planner_node", *arguments]) as node:
            try:
                rclpy.init(args=[])
                report(*measure(planner, Probe(namespace), options))
            finally:
                node.send_signal(signal.SIGINT)


if __name__ == "__main__":
    main()
