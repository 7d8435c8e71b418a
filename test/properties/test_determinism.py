"""The same input gives the same answers, whatever order Python keeps its sets of strings in."""

import json
import os
import subprocess
import sys

from support.tasks import sample, seeds

SCRIPT = """
import json, sys
from petri_planner import Planner
for domain, problem, updates in json.load(sys.stdin):
    planner = Planner(domain, problem)
    results = [planner.explain(120)]
    for update in updates:
        planner.update(update)
        results.append(planner.plan(120))
    print(json.dumps([[result.to_dict() | {"seconds": 0} for result in results], planner.to_pddl()]))
"""


def test_answers_do_not_depend_on_the_hash_seed():
    families = ("routes", "typed", "derived", "trajectory", "everything")
    tasks = [sample(family, seed, 3) for family in families for seed in seeds(2)]
    text = json.dumps([(task.domain, task.problem, [update for update, _ in task.updates]) for task in tasks])

    def answers(hash_seed):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        command = [sys.executable, "-c", SCRIPT]
        done = subprocess.run(command, input=text, env=environment, capture_output=True, text=True, check=True)
        return [json.loads(line) for line in done.stdout.splitlines()]

    first = answers("1")
    assert len(first) == len(tasks)
    assert answers("2") == first
