"""Tasks that cannot be done in time: each gets its conflict, a true reason with its number, and repairs that work."""

import re
from dataclasses import replace
from itertools import permutations
from random import Random

import pytest
from claims import check_names, check_sentences
from support.late_tasks import LATE, M, action, baking, carrying, packed_by, scanning, task
from support.tasks import seeds
from timed_claims import TIMED_FORMS
from timed_scene import TimedScene, TimedWorld

from petri_planner import Planner
from petri_planner.explain.reasons.kinds import describe
from petri_planner.explain.repairs.search import _Search
from petri_planner.model.budget import Budget, OutOfTime
from petri_planner.net.query import Found
from petri_planner.proofs import tuning
from petri_planner.proofs.time.prover import rungs_for
from petri_planner.proofs.time.remaining import Remaining
from petri_planner.proofs.time.verdicts import Stranded
from petri_planner.solving.task_solver import TaskSolver
from petri_planner.solving.timed_workspace import TimedWorkspace
from petri_planner.solving.turns import finish

pytestmark = pytest.mark.usefixtures("deadlines_only")


@pytest.fixture
def deadlines_only(monkeypatch, request):
    """Changes to the world take most of the time, so only the tests that ask for them get them."""
    monkeypatch.setattr("petri_planner.explain.tuning.MOST_DEADLINES_MOVED", 1)
    if "world" not in request.node.originalname:
        monkeypatch.setattr(_Search, "world_changes", lambda *_: iter(()))


def check(texts, conflict):
    words, evidence = set(re.findall(r"[^\s()]+", " ".join(texts))), conflict.evidence
    check_names(" ".join([*evidence.places, *(each for arc in evidence.arcs for each in arc)]), words)
    assert evidence.places and {place for place, _, _ in evidence.arcs} <= evidence.places.keys()
    scene = TimedScene(TimedWorld(*texts), conflict.goals + conflict.constraints)
    return check_sentences(conflict.reason, scene, words, TIMED_FORMS)


@pytest.mark.parametrize("name", LATE)
def test_the_reason_has_the_number_and_the_repairs_work(name):
    texts, size, said, mended = LATE[name]
    result = Planner(*texts).explain(60)
    (conflict,) = result.conflicts
    assert (len(conflict.goals + conflict.constraints), conflict.minimal) == (size, True)
    assert said in conflict.reason
    check(texts, conflict)
    (repair, *_) = [each for each in result.repairs if mended in each.description]
    planner = Planner(*texts)
    planner.update(repair)
    assert planner.plan(60).status == "solved"


@pytest.mark.parametrize(
    ("name", "late", "just"),
    [
        ("come and carry", "(at 13 ", "(at 14 "),
        ("a door that opens late", "within 16", "within 17"),
        ("a door that closes behind", "(at 10 ", "(at 11 "),
        ("one robot for two jobs", "(at 12 ", "(at 16 "),
        ("two robots for three jobs", "within 11", "within 12"),
        ("one oven", "within 6", "within 7"),
        ("there and back", "within 7", "within 8"),
        ("drained at the end", "(charge) 5", "(charge) 6"),
    ],
)
def test_what_only_just_fits_is_not_refuted(name, late, just):
    domain, problem = LATE[name][0]
    eased, budget = Planner(domain, problem.replace(late, just)).task, Budget()
    assert finish(TimedWorkspace(eased, None, budget).refute(eased.requirements, True, budget)) is None


@pytest.mark.parametrize(
    ("name", "true", "false"),
    [
        ("come and carry", "before 14", "before 15"),
        ("come and carry", "until 13", "until 12"),
        ("within", "before 14", "before 15"),
        ("a window too short", "throughout", "at its start"),
        ("one oven", "until 7", "until 8"),
        ("drained at the end", "least 6", "least 7"),
    ],
)
def test_the_checker_catches_a_false_claim(name, true, false):
    texts = LATE[name][0]
    (conflict,) = Planner(*texts).plan(60).conflicts
    with pytest.raises(AssertionError):
        check(texts, replace(conflict, reason=conflict.reason.replace(true, false)))


def on_one_way_roads(roads, box, bots=(("tug", 1),)):
    domain, problem = carrying(f"(lies m {box})", M, bots=bots, items="m")
    gaps = " ".join(f"(= (gap {a} {b}) 1)" for a, b in roads)
    return domain, re.sub(r"\(= \(gap . .\) 2\)", "", problem).replace("(:init", f"(:init {gaps}")


def why_stranded(texts):
    own, budget = Planner(*texts).task, Budget()
    refuted = finish(TimedWorkspace(own, None, budget).refute(own.requirements, False, budget))
    return describe(*refuted, own, budget)[0] if refuted and isinstance(refuted.proof, Stranded) else None


def check_stranded(texts, reason):
    words = set(re.findall(r"[^\s()]+", " ".join(texts)))
    assert check_sentences(reason, TimedScene(TimedWorld(*texts), [M]), words, TIMED_FORMS)[0] == "stranded"


@pytest.mark.parametrize("seed", seeds(12))
def test_a_box_is_stranded_just_where_no_road_leads_back(seed):
    random = Random(seed)
    box, bots = random.choice("bcd"), [("tug", 1), ("van", 2)][: random.randint(1, 2)]
    roads = {("a", box), *(road for road in permutations("abcd", 2) if random.random() < 0.3)}
    reached = [box]
    for spot in reached:
        reached += [b for a, b in sorted(roads) if a == spot and b not in reached]
    reason = why_stranded(texts := on_one_way_roads(sorted(roads), box, bots))
    assert (reason is None) == ("a" in reached)
    if reason:
        check_stranded(texts, reason)


def test_the_checker_catches_a_box_that_is_not_stranded():
    reason = why_stranded(on_one_way_roads(["ab"], "b"))
    with pytest.raises(AssertionError):
        check_stranded(on_one_way_roads(["ab", "ba"], "b"), reason)


@pytest.mark.parametrize("table", [Remaining.distances, Remaining.tails])
def test_a_table_of_times_stops_with_the_budget_and_leaves_no_part_behind(table):
    own, budget = Planner(*scanning("(= (charge) 9)", "(on b)")).task, Budget()
    query = TimedWorkspace(own, None, budget).grounding.query(own.requirements, budget)
    tracks = finish(rungs_for(query, budget))._cargo.tracks
    node, (track, *_) = next(iter(tracks.of_node.items()))
    remaining = Remaining(tracks)
    with pytest.raises(OutOfTime):
        table(remaining, track, node, Budget(0))
    assert table(remaining, track, node, budget) == table(Remaining(tracks), track, node, budget) != {}


def test_busy_time_is_summed_over_machines(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_JOBS_SHARPENED", 0)
    texts = baking("(power)", "", packed_by(6, 3), ovens=2, loaves=3)
    (conflict,) = Planner(*texts).plan(60).conflicts
    assert "at least 9 in all, between 0 and 5" in conflict.reason and "take 6 at least" in conflict.reason
    check(texts, conflict)


def test_many_jobs_are_too_many_for_their_machines():
    result = Planner(*baking("(power)", "", packed_by(30, 40), ovens=4, loaves=40)).plan(60)
    assert (result.engine, len(result.conflicts[0].constraints)) == ("busy time", 37)


DRAIN = {"drain": "(decrease (charge) (* #t 2))", "needs": ""}


@pytest.mark.parametrize("duration", [2, "(and (>= ?duration 2) (<= ?duration 4))"])
def test_a_steady_drain_is_summed(duration):
    (conflict,) = (
        Planner(*scanning("(= (charge) 5)", "(seen b) (seen c)", duration=duration, **DRAIN)).plan(60).conflicts
    )
    assert conflict.reason == "Together these use at least 8 of (charge); there is 5, and nothing restores it."


def test_a_number_that_drains_for_a_chosen_time_has_no_lower_bound():
    options = DRAIN | {"needs": "(at start (>= (charge) 7))", "duration": "(<= ?duration 4)"}
    planner = Planner(*scanning("(= (charge) 5)", "(seen b)", **options))
    assert planner.plan(60).conflicts[0].reason.startswith("(>= (charge) 7) can never hold: (charge) is never above 5.")
    assert planner.invariants()["bounds"] == {"(charge)": [None, 5]}


def test_the_world_and_a_goal_can_give_way_where_a_battery_drains():
    result = Planner(*scanning("(= (charge) 9)", "(seen b) (>= (charge) 7)", **DRAIN)).explain(60)
    wanted = {"(>= (charge) 7) would work at 5.", "Works if (charge) starts at 11 instead of 9."}
    assert wanted <= {each.description for each in result.repairs}


def test_a_refill_during_a_drain_is_not_charged_for_what_came_before():
    lasting = "(at start (not (used))) (over all (>= (x) 0))"
    run = action("run", "", 4, lasting, "(at start (used)) (at start (on)) (at end (not (on))) (decrease (x) (* #t 1))")
    refill = action("refill", "", 0, "(at start (on))", "(at start (assign (x) 3)) (at start (full))")
    planner = Planner(*task("(used) (on) (full)", "(x)", [run, refill], "", "(= (x) 9)", "(full) (>= (x) 2)"))
    workspace, query = TaskSolver(planner.task).ground_for_proofs(planner.task.requirements, Budget())
    assert isinstance(finish(workspace.attempt(query, Budget(60))), Found)


def test_a_value_that_comes_too_late():
    texts = task(
        "(g)", "(x)", [action("a", "", 1, "", "(at end (g))")], "", "(at 4 (= (x) 1))", "", "(within 2 (> (x) 0))"
    )
    (conflict,) = Planner(*texts).plan(60).conflicts
    assert conflict.reason == "(within 2 (> (x) 0)) cannot be met before 4, and is due by 2."


def test_the_net_names_a_timed_literal_as_it_is_written():
    assert '"(at 3 (power))"' in Planner(*baking("(at 3 (power))", "(packed l0)")).export_net("dot")


WALK = """(define (domain walk) (:predicates (at ?p) (road ?a ?b))
  (:action go :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b)) :effect (and (not (at ?a)) (at ?b))))"""


@pytest.mark.parametrize(
    ("constraint", "clock", "mended"),
    [
        ("(within 2 (at d))", 0, "allows 3 instead"),
        ("(within 2 (at d))", 5, "allows 8 instead"),
        ("(hold-after 2 (at d))", 0, "allows 3 instead"),
        ("(hold-during 0 2 (at b))", 0, "allows 1 instead"),
        ("(always-within 0 (at a) (at d))", 0, "allows 3 instead"),
    ],
)
def test_steps_that_count_as_time(constraint, clock, mended):
    init = f"(at a) (road a b) (road b c) (road c d) (= (total-time) {clock})"
    problem = f"(define (problem p) (:objects a b c d) (:init {init}) (:goal (at d)) (:constraints {constraint}))"
    result = Planner(WALK, problem).explain(60)
    for conflict in result.conflicts:
        check_names(
            " ".join([conflict.reason, *conflict.evidence.places]), set(re.findall(r"[^\s()]+", WALK + problem))
        )
        assert "no value" not in conflict.reason
    assert result.conflicts and any(mended in each.description for each in result.repairs)
