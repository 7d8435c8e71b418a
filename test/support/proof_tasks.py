"""Tasks that aim at one prover each, as (domain, problem) text, and the means to run a prover on them."""

import random
from typing import NamedTuple

from petri_planner.grounding.grounder import Grounding, ground
from petri_planner.model.budget import Budget
from petri_planner.pddl.reader import read_task
from petri_planner.pddl.text.sources import Source
from petri_planner.proofs.ladder import Ladder


class Loaded(NamedTuple):
    task: object
    query: object
    ladder: Ladder
    grounding: Grounding


def load(domain, problem):
    task = read_task(Source(domain, "domain"), Source(problem, "problem"), Budget(), [])
    grounding = ground(task, Budget(), overlapping=task.domain.is_durative)
    return Loaded(task, grounding.query(task.requirements, Budget()), Ladder(grounding.net), grounding)


def finish(attempt, most_work=20_000_000):
    """What the attempt returns, or None if it goes on too long."""
    try:
        while most_work > 0:
            most_work -= next(attempt) + 1
    except StopIteration as end:
        return end.value
    finally:
        attempt.close()
    return None


def climb(loaded):
    """The answer of the lowest rung that has one."""
    _, query, ladder, _ = loaded
    return (
        ladder.quick(query, Budget())
        or finish(ladder.relaxation(query, Budget()))
        or finish(ladder.thorough(query, Budget()))
    )


def problem(objects, init, goals, constraints=()):
    always = " ".join(f"(always {each})" for each in constraints)
    return f"""(define (problem p) (:domain d) (:objects {objects}) (:init {" ".join(init)})
      (:goal (and {" ".join(goals)})) {f"(:constraints (and {always}))" if always else ""})"""


TOUR = """(define (domain d) (:predicates (at ?r) (door ?a ?b) (inspected ?r)) (:functions (battery))
  (:action move :parameters (?a ?b) :precondition (and (at ?a) (door ?a ?b) (>= (battery) 10))
    :effect (and (not (at ?a)) (at ?b) (decrease (battery) 10)))
  (:action inspect :parameters (?r) :precondition (at ?r) :effect (inspected ?r)))"""


def tour(edges, battery, rooms=None, goals=(), constraints=()):
    """A robot in room 0 is to inspect `rooms`, by default all."""
    every = sorted({room for edge in edges for room in edge})
    doors = [f"(door r{a} r{b}) (door r{b} r{a})" for a, b in edges]
    wanted = [*(f"(inspected r{room})" for room in (every if rooms is None else rooms)), *goals]
    objects = " ".join(f"r{room}" for room in every)
    return TOUR, problem(objects, ["(at r0)", f"(= (battery) {battery})", *doors], wanted, constraints)


def grid(width, height):
    cells = range(width * height)
    across = [(cell, cell + 1) for cell in cells if (cell + 1) % width]
    return across + [(cell, cell + width) for cell in cells if cell + width in cells]


def counters(count, most, goals=None):
    domain = """(define (domain d) (:functions (value ?c) (most))
      (:action up :parameters (?c) :precondition (<= (+ (value ?c) 1) (most)) :effect (increase (value ?c) 1))
      (:action down :parameters (?c) :precondition (>= (value ?c) 1) :effect (decrease (value ?c) 1)))"""
    ordered = [f"(<= (+ (value c{at}) 1) (value c{at + 1}))" for at in range(count - 1)]
    init = [f"(= (most) {most})", *(f"(= (value c{at}) 0)" for at in range(count))]
    return domain, problem(" ".join(f"c{at}" for at in range(count)), init, ordered + list(goals or ()))


def delivery(weights, limit, constraints=()):
    """Two robots are to take items from room a through b to c."""
    domain = """(define (domain d) (:types room item bot)
      (:predicates (bot-at ?b - bot ?r - room) (at ?i - item ?r - room) (holds ?b - bot ?i - item) (door ?x ?y - room))
      (:functions (load ?b - bot) (limit) (weight ?i - item) (cost))
      (:action move :parameters (?b - bot ?x ?y - room) :precondition (and (bot-at ?b ?x) (door ?x ?y))
        :effect (and (not (bot-at ?b ?x)) (bot-at ?b ?y) (increase (cost) 3)))
      (:action pick :parameters (?b - bot ?i - item ?r - room)
        :precondition (and (bot-at ?b ?r) (at ?i ?r) (<= (+ (load ?b) (weight ?i)) (limit)))
        :effect (and (not (at ?i ?r)) (holds ?b ?i) (increase (load ?b) (weight ?i)) (increase (cost) 2)))
      (:action drop :parameters (?b - bot ?i - item ?r - room) :precondition (and (bot-at ?b ?r) (holds ?b ?i))
        :effect (and (at ?i ?r) (not (holds ?b ?i)) (decrease (load ?b) (weight ?i)) (increase (cost) 2))))"""
    items = [f"i{at}" for at in range(len(weights))]
    init = [f"(door a b) (door b a) (door b c) (door c b) (= (limit) {limit}) (= (cost) 0)"]
    init += [f"(bot-at {bot} a) (= (load {bot}) 0)" for bot in ("ada", "bob")]
    init += [f"(at {item} a) (= (weight {item}) {weight})" for item, weight in zip(items, weights, strict=True)]
    objects = f"a b c - room ada bob - bot {' '.join(items)} - item"
    return domain, problem(objects, init, [f"(at {item} c)" for item in items], constraints)


def tiles(width, height, order):
    """A sliding puzzle from `order`, in which 0 is the blank, to the sorted order."""
    domain = """(define (domain d) (:types tile cell)
      (:predicates (on ?t - tile ?c - cell) (blank ?c - cell) (next ?a ?b - cell))
      (:action slide :parameters (?t - tile ?a ?b - cell) :precondition (and (on ?t ?a) (blank ?b) (next ?a ?b))
        :effect (and (not (on ?t ?a)) (not (blank ?b)) (on ?t ?b) (blank ?a))))"""
    init = [f"(next c{a} c{b}) (next c{b} c{a})" for a, b in grid(width, height)]
    init += [f"(on t{tile} c{cell})" if tile else f"(blank c{cell})" for cell, tile in enumerate(order)]
    numbers = range(1, len(order))
    objects = f"{' '.join(f't{at}' for at in numbers)} - tile c0 {' '.join(f'c{at}' for at in numbers)} - cell"
    return domain, problem(objects, init, [f"(on t{at} c{at})" for at in numbers])


def levels(seed, top=9):
    """Errands with fuel spelt as level objects, whose names are shuffled. Some tasks can refuel."""
    rng = random.Random(seed)
    domain = """(define (domain d) (:types room level)
      (:predicates (at ?r - room) (seen ?r - room) (fuel ?l - level) (can ?r - room) (up ?a ?b - level)
        (costs ?x ?y - room ?a ?b - level))
      (:action drive :parameters (?x ?y - room ?a ?b - level) :precondition (and (at ?x) (fuel ?a) (costs ?x ?y ?a ?b))
        :effect (and (not (at ?x)) (at ?y) (not (fuel ?a)) (fuel ?b)))
      (:action refuel :parameters (?r - room ?a ?b - level) :precondition (and (at ?r) (can ?r) (fuel ?a) (up ?a ?b))
        :effect (and (not (can ?r)) (not (fuel ?a)) (fuel ?b)))
      (:action look :parameters (?r - room) :precondition (at ?r) :effect (seen ?r)))"""
    names = [f"l{at}" for at in rng.sample(range(top + 1), top + 1)]
    init = [f"(at r0) (fuel {names[rng.randint(top // 2, top)]})"]
    init += [f"(can r{room})" for room in range(5) if rng.random() < 0.15]
    init += [f"(up {names[at]} {names[at + 2]})" for at in range(top - 1)]
    for a, b in dict.fromkeys([(rng.randrange(room), room) for room in (1, 2, 3, 4, 3, 4)]):
        cost = rng.randint(1, 3)
        for x, y in ((a, b), (b, a)):
            init += [f"(costs r{x} r{y} {names[at]} {names[at - cost]})" for at in range(cost, top + 1)]
    goals = [f"(seen r{room})" for room in rng.sample(range(1, 5), rng.randint(2, 4))]
    level = rng.choice(names[:3])
    goals += rng.choice([[], [], ["(at r0)"], [f"(fuel {level})"], [f"(not (fuel {level}))"]])
    return domain, problem(f"r0 r1 r2 r3 r4 - room {' '.join(sorted(names))} - level", init, goals)


def toggles(seed):
    """Actions that each flip a few lamps from one known setting."""
    rng = random.Random(seed)
    lamps = [f"(on{at})" for at in range(5)]

    def literal(lamp, lit):
        return lamp if lit else f"(not {lamp})"

    actions = []
    for number in range(rng.randint(5, 12)):
        needs = [(lamp, rng.random() < 0.4) for lamp in rng.sample(lamps, rng.choice([2, 2, 2, 2, 2, 3]))]
        before, after = (" ".join(literal(lamp, lit != flip) for lamp, lit in needs) for flip in (False, True))
        actions.append(f"(:action a{number} :parameters () :precondition (and {before}) :effect (and {after}))")
    domain = f"(define (domain d) (:predicates {' '.join(lamps)}) {' '.join(actions)})"
    return domain, problem("", [], [literal(lamp, rng.random() < 0.5) for lamp in lamps])


def errands(seed):
    """A courier with a battery, and by chance a single hand, a charger, a toll to keep down, or constraints."""
    rng = random.Random(seed)

    def maybe(text, chance=0.4):
        return text if rng.random() < chance else ""

    hand = rng.random() < 0.4
    recharge = rng.choice(["(assign (battery) 4)", "(increase (battery) 2)"])
    domain = f"""(define (domain d) (:types room box)
      (:predicates (at ?r - room) (door ?a ?b - room) (in ?b - box ?r - room) (holding ?b - box) (free)
        (charger ?r - room) (dusty ?r - room))
      (:functions (battery) (toll))
      (:action move :parameters (?a ?b - room) :precondition (and (at ?a) (door ?a ?b) (> (battery) 0))
        :effect (and (not (at ?a)) (at ?b) (decrease (battery) 1) {maybe("(when (not (free)) (dusty ?b))")}))
      (:action pick :parameters (?b - box ?r - room)
        :precondition (and (at ?r) (in ?b ?r) {"(free)" * hand} {maybe("(not (holding ?b))")})
        :effect (and (holding ?b) (not (in ?b ?r)) (not (free)) {maybe("(increase (toll) 1)")}))
      (:action drop :parameters (?b - box ?r - room)
        :precondition (and (at ?r) (holding ?b) {maybe("(>= (battery) 1)")} (<= (toll) 2))
        :effect (and (in ?b ?r) (free) (not (holding ?b))))
      (:action charge :parameters (?r - room) :precondition (and (at ?r) (charger ?r) (<= (battery) 2))
        :effect (and {recharge} {maybe("(not (charger ?r))", 0.7)})))"""
    init = [f"(at r0) (free) (= (toll) 0) (= (battery) {rng.randint(2, 6)})", maybe(f"(charger r{rng.randrange(4)})")]
    for room in (1, 2, 3):
        other = rng.randrange(room)
        init.append(f"(door r{room} r{other}) (door r{other} r{room})")
    trips = [rng.sample(range(4), 2) for _ in range(2)]
    init += [f"(in b{box} r{trip[0]})" for box, trip in enumerate(trips)]
    goals = [f"(in b{box} r{trip[1]})" for box, trip in enumerate(trips)]
    goals += [maybe("(at r0)"), maybe("(not (dusty r1))", 0.2), maybe("(or (holding b0) (at r2))", 0.2)]
    constraints = [maybe("(>= (battery) 1)", 0.2), maybe("(not (and (holding b0) (holding b1)))", 0.2)]
    constraints.append(maybe("(<= (toll) 2)", 0.7))
    return domain, problem("r0 r1 r2 r3 - room b0 b1 - box", init, goals, filter(None, constraints))
