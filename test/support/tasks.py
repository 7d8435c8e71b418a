"""Small random tasks and series of updates, each with its true answers. The same seed gives the same text.

PETRI_SEEDS multiplies the number of seeds that `seeds` gives, and PETRI_FIRST_SEED moves them.
"""

import os
from functools import lru_cache
from random import Random
from typing import NamedTuple

from support.brute import Brute
from support.domains import Writer, joined
from support.robots import RobotWriter
from support.world import World, constraint_name, parse

_ADL = "typed or quantifiers when always"
FAMILIES = {
    "boolean": "",
    "numeric": "numeric",
    "decimals": "numeric decimals always",
    "disjunctions": "numeric or always",
    "constraints": "or always",
    "amounts": "numeric amounts always",
    "nonlinear": "numeric amounts nonlinear or",
    "undefined": "numeric amounts undefined or when always",
    "wide": "numeric or always wide",
    "huge": "numeric always huge",
    "tiny": "numeric or always tiny",
    "fuel": "fuel always",
    "routes": "typed fuel",
    "typed": "typed numeric always",
    "adl": _ADL,
    "derived": f"{_ADL} derived",
    "tangled": f"{_ADL} derived trajectory tangled",
    "trajectory": "numeric or always trajectory",
    "metric": "numeric always metric",
    "durative": "numeric always durative",
    "durative-adl": f"{_ADL} trajectory durative",
    "robots": "typed numeric or always durative robots",
    "watched-robots": "typed numeric always trajectory durative robots",
    "unbounded": "numeric decimals or always unbounded",
    "everything": f"{_ADL} numeric decimals amounts nonlinear undefined derived trajectory metric",
    "everything-durative": f"{_ADL} numeric amounts undefined derived trajectory metric durative",
}
# In these, every state is visited and each action is one step.
EXACT_FAMILIES = [name for name, features in FAMILIES.items() if not {"durative", "unbounded"} & set(features.split())]


class Sample(NamedTuple):
    """`updates` are dicts as in JSON, each with the answers after it and all those before."""

    domain: str
    problem: str
    brute: Brute
    updates: list[tuple[dict, Brute]]


def seeds(count):
    first = int(os.environ.get("PETRI_FIRST_SEED", "0"))
    return range(first, first + max(1, round(count * float(os.environ.get("PETRI_SEEDS", "1")))))


@lru_cache(maxsize=256)
def sample(family, seed, updates=0):
    """The task does not depend on the number of updates."""
    random, features = Random(f"{family} {seed}"), FAMILIES[family].split()
    while True:
        writer = (RobotWriter if "robots" in features else Writer)(random, features)
        domain, start = writer.domain(), writer.start()
        objects = [f"{name} - {kind}" for name, kind in writer.objects.items() if name not in ("home", "b1")]
        head = f"(define (problem p) (:domain random) {joined(':objects', objects)}\n {joined(':init', start)}\n "
        free = Brute(World(domain, head + ")"), most_states=150)
        if len(free.states) >= 5 and (free.exhaustive or "unbounded" in features):
            break
    goals = dict.fromkeys(_goal(writer, free) for _ in range(random.randint(1, 7 if "fuel" in features else 4)))
    constraints = dict.fromkeys(_constraint(writer, free) for _ in range(random.randint(0, 2) * ("always" in features)))
    sections = [f"(:goal {joined('and', goals)})", writer.metric()]
    sections.insert(1, f"(:constraints {joined('and', constraints)})" if constraints else "")
    problem = head + "\n ".join(filter(None, sections)) + ")\n"
    brute = last = Brute(World(domain, problem))
    series = []
    while len(series) < updates:
        objects = dict(writer.objects)
        update = _update(writer, last)
        after = Brute(last.world.updated(update))
        if after.exhaustive or "unbounded" in features:
            series.append((update, after))
            last = after
        else:
            writer.objects = objects
    return Sample(domain, problem, brute, series)


def _scope(writer):
    """Objects in the place of variables."""
    return {name: kind for name, kind in writer.objects.items() if writer.random.random() < 0.6}


def _truths(formula, brute):
    node = parse(formula)
    return [brute.world.holds(node, state.facts, state.values, {}) for state in brute.states[:60]]


def _goal(writer, brute):
    """Mostly one that takes some work and can be met alone, so that conflicts have several members."""

    def depth(goal):
        truths = _truths(goal, brute)
        return truths.index(True) if any(truths) else -1

    if writer.has("fuel", 0.8):
        return writer.pick(*writer.instances(writer.predicates))
    return max((writer.formula(_scope(writer)) for _ in range(writer.pick(1, 6, 6, 12, 12, 20))), key=depth)


def _constraint(writer, brute):
    """Mostly one that holds at first and can be broken."""
    for _ in range(writer.pick(1, 12, 12, 12, 12, 12)):
        constraint = writer.constraint(_scope(writer))
        if not constraint.startswith("(always"):
            break
        truths = _truths(constraint[len("(always ") : -1], brute)
        if truths[0] and not all(truths):
            break
    return constraint


def _update(writer, brute):
    random, world, update = writer.random, brute.world, {}
    crowded = len(brute.requirements) > 5 or (brute.status != "solved" and random.random() < 0.5)
    kinds = random.sample(["goal", "goal", "constraint", "remove", "state", "state", "object"], random.randint(1, 2))
    for kind in sorted(["remove"] * crowded + kinds, key="object".__eq__):
        if kind == "goal":
            update["add_goals"] = [_goal(writer, brute)]
        elif kind == "constraint":
            constraint = _constraint(writer, brute)
            update["add_constraints"] = [writer.pick(constraint, constraint_name(parse(constraint)))]
        elif kind == "remove" and brute.requirements:
            role, name = writer.pick(*sorted(brute.requirements))
            update[f"remove_{role}s"] = [name]
        elif kind == "object" and 0 < len(writer.objects) < 6:
            name = f"new{len(writer.objects)}"
            writer.objects[name] = writer.pick("place", "ball")
            update["add_objects"] = [f"{name} - {writer.objects[name]}"]
        else:
            update["set_state"] = _state_change(writer, world, writer.pick(*brute.states[:6]))
    return update


def _state_change(writer, world, later):
    """The robot has moved on to a later state, or something has happened to the world."""
    facts = writer.instances(writer.predicates | writer.names(False))
    if writer.random.random() < 0.35:
        moved = [f if f in later.facts else f"(not {f})" for f in facts if (f in later.facts) != (f in world.facts)]
        changed = [(name, value) for name, value in later.numbers if world.values.get(name) != value]
        moved += [f"(= {name} (/ {value.numerator} {value.denominator}))" for name, value in changed]
        if moved:
            return moved
    options = [f"(not {fact})" if fact in world.facts else fact for fact in facts]
    options += [f"(= (fuel) {writer.random.randint(2, 9)})"] * 4 * ("fuel" in writer.features)
    options += [f"(= {fluent} {writer.level()})" for fluent in writer.instances(writer.functions)]
    options += [f"(= {fluent} {writer.step()})" for fluent in writer.instances(writer.names(True))]
    return list(dict.fromkeys(writer.random.sample(options, writer.random.randint(1, 2))))
