"""Counters and Delivery tasks of ten sizes that have no plan, each with a twin that has one.

A twin differs from its task by the least that makes it solvable, such as one more unit of battery.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

COUNTERS = """(define (domain counters)
  (:requirements :typing :numeric-fluents)
  (:types counter)
  (:functions (value ?c - counter) (ceiling))
  (:action count-up
    :parameters (?c - counter)
    :precondition (<= (+ (value ?c) 1) (ceiling))
    :effect (increase (value ?c) 1))
  (:action count-down
    :parameters (?c - counter)
    :precondition (>= (value ?c) 1)
    :effect (decrease (value ?c) 1)))
"""

DELIVERY = """(define (domain delivery)
  (:requirements :typing :numeric-fluents)
  (:types robot room parcel)
  (:predicates (in ?r - robot ?x - room) (lies ?p - parcel ?x - room) (carries ?r - robot ?p - parcel)
               (next ?x ?y - room) (open ?x - room) (unlocks ?p - parcel ?x - room))
  (:functions (battery ?r - robot) (payload ?r - robot) (space ?x - room) (weight ?p - parcel))
  (:action drive
    :parameters (?r - robot ?x ?y - room)
    :precondition (and (in ?r ?x) (next ?x ?y) (open ?y) (>= (battery ?r) 1))
    :effect (and (not (in ?r ?x)) (in ?r ?y) (decrease (battery ?r) 1)))
  (:action lift
    :parameters (?r - robot ?p - parcel ?x - room)
    :precondition (and (in ?r ?x) (lies ?p ?x) (>= (payload ?r) (weight ?p)) (>= (battery ?r) 1))
    :effect (and (not (lies ?p ?x)) (carries ?r ?p) (decrease (battery ?r) 1)
                 (decrease (payload ?r) (weight ?p)) (increase (space ?x) (weight ?p))))
  (:action set-down
    :parameters (?r - robot ?p - parcel ?x - room)
    :precondition (and (in ?r ?x) (carries ?r ?p) (>= (space ?x) (weight ?p)))
    :effect (and (not (carries ?r ?p)) (lies ?p ?x)
                 (increase (payload ?r) (weight ?p)) (decrease (space ?x) (weight ?p))))
  (:action unlock
    :parameters (?r - robot ?p - parcel ?x ?y - room)
    :precondition (and (in ?r ?x) (next ?x ?y) (carries ?r ?p) (unlocks ?p ?y))
    :effect (open ?y)))
"""

COUNTERS_FLAWS = ("range", "cycle", "sum")
DELIVERY_FLAWS = ("space", "lifting", "route", "weight", "key")
SIZES = range(1, 11)


def counters_problem(count: int, flaw: str, spare: int) -> str:
    """The counters must rise in order. With `spare` 0 that fails, and with 1 it just works.

    range: there are too few values. cycle: the last must stay close to the first. sum: the two ends must stay small.
    """
    names = [f"c{index}" for index in range(count)]
    first, last, short = f"(value {names[0]})", f"(value {names[-1]})", count - 2 + spare
    ceiling = short if flaw == "range" else 2 * count
    init = [f"(= (ceiling) {ceiling})"]
    init += [f"(= (value {name}) {index * 7 % (count - 1)})" for index, name in enumerate(names)]
    goals = [f"(<= (+ (value {low}) 1) (value {high}))" for low, high in pairwise(names)]
    goals += {"range": [], "cycle": [f"(<= {last} (+ {first} {short}))"], "sum": [f"(<= (+ {first} {last}) {short})"]}[
        flaw
    ]
    return _problem("counters", f"{' '.join(names)} - counter", init, goals)


def delivery_problem(length: int, count: int, flaw: str, spare: int) -> str:
    """A robot at one end of a corridor takes parcels along it. With `spare` 0 that fails, and with 1 it just works.

    space: the last room cannot hold them all. lifting: the battery cannot lift them all. route: it cannot also reach
    every room. weight: one parcel is too heavy. key: the last room's key lies inside it.
    """
    rooms, parcels = [f"r{index}" for index in range(length + 1)], [f"p{index}" for index in range(count)]
    weights = [1 + index % 3 for index in range(count)]
    total = sum(weights)
    if flaw == "weight":
        weights[-1] = total + 1 - spare
    battery = {"lifting": count + spare, "route": count + length - 1 + spare}.get(flaw, 4 * count * (length + 1))
    targets = [rooms[{"lifting": 1, "route": length - index % length}.get(flaw, length)] for index in range(count)]
    init = ["(in bot r0)", f"(= (battery bot) {battery})", f"(= (payload bot) {total})"]
    init += [f"(next {one} {other}) (next {other} {one})" for one, other in pairwise(rooms)]
    init += [f"(open {room})" for room in (rooms[:-1] if flaw == "key" else rooms)]
    init += [f"(= (space {room}) {total - 1 + spare if flaw == 'space' else 3 * total})" for room in rooms]
    init += [f"(lies {each} r0) (= (weight {each}) {weight})" for each, weight in zip(parcels, weights, strict=True)]
    goals = [f"(lies {parcel} {room})" for parcel, room in zip(parcels, targets, strict=True)]
    if flaw == "key":
        parcels.append("key")
        init.append(f"(lies key {rooms[-1 - spare]}) (= (weight key) 1) (unlocks key {rooms[-1]})")
    return _problem("delivery", f"bot - robot {' '.join(rooms)} - room {' '.join(parcels)} - parcel", init, goals)


def write_suites(folder: Path) -> None:
    """Writes the suites `infeasible` and `solvable` in the folder."""
    for suite, spare in (("infeasible", 0), ("solvable", 1)):
        files = {"counters/domain": COUNTERS, "delivery/domain": DELIVERY}
        for size in SIZES:
            flaw = COUNTERS_FLAWS[(size - 1) % len(COUNTERS_FLAWS)]
            files[f"counters/p{size:02}-{flaw}"] = counters_problem(4 * size, flaw, spare)
            flaw = DELIVERY_FLAWS[(size - 1) % len(DELIVERY_FLAWS)]
            files[f"delivery/p{size:02}-{flaw}"] = delivery_problem(2 + size, 2 + 2 * size, flaw, spare)
        for name, text in files.items():
            path = folder / suite / f"{name}.pddl"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)


def _problem(domain: str, objects: str, init: Iterable[str], goals: Iterable[str]) -> str:
    line = "\n    "
    return (
        f"(define (problem generated) (:domain {domain})\n  (:objects {objects})\n"
        f"  (:init{line}{line.join(init)})\n  (:goal (and{line}{line.join(goals)})))\n"
    )
