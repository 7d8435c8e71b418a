"""The sentences of the proofs in time, as forms for `claims.py`. They are checked against a `TimedScene`."""

import math
import re
from fractions import Fraction

import claims
from scene import bound
from support.world import conjuncts, text, timed, typed

_HOURS = r"holds only ((?:(?:until N|from N to N|from N on)(?:, | and )?)+)"
_MOMENTS = {"at its start": "start", "throughout": "all", "at its end": "end"}
# All times are whole, so to be no later than one is to be before this much after it.
_JUST = Fraction(1, 2)


TIMED_FORMS = {pattern: check for pattern, check in claims.FORMS.items() if check is claims.constrained}


def form(pattern):
    return claims.form(pattern, TIMED_FORMS)


def _deadline(scene, member):
    """The formula that a member wants, and by when."""
    assert member in scene.members
    if member in scene.world.goals:
        return scene.world.goals[member], math.inf
    operator, time, *rest = scene.world.constraints[member]
    since = scene.windows(rest[0])[0][0] if operator == "always-within" else 0
    return rest[-1], since + Fraction(time)


def _check_hours(scene, condition, words):
    said = [
        (Fraction(opens or scene.world.clock), Fraction(closes) if closes else math.inf)
        for opens, closes in re.findall(r"(?:from (\S+) (?:to|on)|until) ?([\d.]*)", words)
    ]
    assert said == scene.windows(condition)


def _closed(reading, scene):
    """The scene in which the windows that the reason names stay open."""
    return scene.kept_open([reading.one(name) for name in re.findall(r"(#\d+)(?:, which)? holds only", reading.plain)])


@form(r"(F) cannot hold before (N), and (F) needs it by (N)")
def too_late(reading, scene, fact, earliest, owner, due):
    wanted, deadline = _deadline(scene, text(reading.one(owner)))
    assert reading.one(fact) in conjuncts(wanted) and deadline == Fraction(due)
    assert scene.first_time(reading.one(fact)) >= Fraction(earliest) > deadline


@form(r"(F) cannot be met before (N), and is due by (N)")
def met_too_late(reading, scene, owner, earliest, due):
    wanted, deadline = _deadline(scene, text(reading.one(owner)))
    assert scene.first_time(wanted) >= Fraction(earliest) > deadline == Fraction(due)


@form(r"The clock is at (N), and (F) had to be met by (N)")
def clock_has_passed(reading, scene, clock, owner, due):
    wanted, deadline = _deadline(scene, text(reading.one(owner)))
    assert scene.world.clock == Fraction(clock) > deadline == Fraction(due) and not scene.holds(wanted, scene.start)


@form(r"(F) cannot be met in time")
def never_in_time(reading, scene, owner):
    assert scene.first_time(_deadline(scene, text(reading.one(owner)))[0]) == math.inf


@form(r"Once (F) has been given, no steps lead to (F), and (F) needs both for (F)")
def stranded(reading, scene, cargo, where, step, owner):
    cargo, where, call = reading.one(cargo), reading.one(where), reading.one(step)
    wanted = _deadline(scene, text(reading.one(owner)))[0]
    assert {cargo, where} <= {*_needs(scene, call, "start"), *_needs(scene, call, "all")}
    assert scene.first_time(wanted) == math.inf

    def note(was_given, time, state, _):
        return was_given or scene.holds(cargo, state)

    assert not any(was_given and scene.holds(where, state) for _, state, _, was_given in scene.points(note, False))


def _needs(scene, call, moment):
    action = scene.world.actions[call[0]]
    binding = dict(zip([name for name, _ in typed(action[":parameters"])], call[1:], strict=True))
    return conjuncts(bound(timed(action[":condition"], moment), binding))


@form(r"No other way (?:is in time|works) either")
def no_other_way(reading, scene):
    """The sentence that it follows says as much."""


@form(
    r"(?:After (F), )?(F) cannot (?:start before (N))?(?: or )?(?:end before (N))?, and "
    rf"(at its start|throughout|at its end) it needs (F), which {_HOURS}"
)
def misses_a_window(reading, scene, after, step, start, end, moment, condition, hours):
    call, needed, loose = reading.one(step), reading.one(condition), _closed(reading, scene)
    assert needed in _needs(scene, call, _MOMENTS[moment])
    _check_hours(scene, needed, hours)
    closes = scene.windows(needed)[-1][1]
    assert Fraction(end) > closes if end else Fraction(start) >= closes
    for time, event in ((start, "start"), (end, "end")):
        assert not time or loose.first_event((call, event), after and reading.one(after)) >= Fraction(time)


@form(rf"(F) is ruled out by the timed literals: (F) {_HOURS}")
def ruled_out(reading, scene, owner, condition, hours):
    assert text(reading.one(owner)) in scene.members
    _check_hours(scene, reading.one(condition), hours)


@form(r"By the timed literals, (.*)")
def closings(reading, scene, listed):
    for each in listed.split("; "):
        _check_hours(scene, reading.one(each), each.split(" holds only ")[1])


@form(r"In any order, reaching (LIST) takes until (N) at least, and (?:each )?is due by (N)")
def no_order(reading, scene, names, until, due):
    assert Fraction(until) > Fraction(due)
    assert not _closed(reading, scene).can_reach(dict.fromkeys(reading.all(names), Fraction(until)))
    _check_dues(scene, dict.fromkeys(reading.all(names), Fraction(due)))


@form(r"In any order of reaching (.*), one is at least (N) late")
def one_is_late(reading, scene, listed, late):
    dues = {reading.one(name): Fraction(due) for name, due in re.findall(r"(#\d+) by ([\d.]+)", listed)}
    assert not _closed(reading, scene).can_reach({formula: due + Fraction(late) for formula, due in dues.items()})
    _check_dues(scene, dues)


def _check_dues(scene, dues):
    """Each time is a member's deadline, or that of a window's closing."""
    times = {_deadline(scene, member)[1] for member in scene.members} | {time for time, _ in scene.timed}
    assert times.issuperset(dues.values())


@form(r"No order of steps reaches (LIST) in time")
def no_order_in_time(reading, scene, names):
    _cannot_meet_all(scene)


def _cannot_meet_all(scene):
    deadlines = [_deadline(scene, member) for member in scene.members]
    assert not scene.can_reach({wanted: due + _JUST for wanted, due in deadlines})


@form(r"THEY takes? steps that last at least (N) in all, between (N) and (N)")
def overloaded(reading, scene, work, release, due):
    """By the steps of each schedule that meets the members, however late."""
    wanted = [_deadline(scene, member)[0] for member in scene.members]

    def note(spent, time, state, event):
        if event and event[1] == "start":
            action = scene.world.actions[event[0][0]]
            return min(Fraction(work), spent + Fraction(action[":duration"][2]))
        return spent

    done = (spent for _, state, _, spent in scene.points(note, 0) if all(scene.holds(w, state) for w in wanted))
    assert all(spent == Fraction(work) for spent in done) and scene.world.clock <= Fraction(release)
    _cannot_meet_all(scene)


@form(r"Each needs (LIST), so only (one|\d+) can run at a time(?:, and they take (N) at least)?")
def one_at_a_time(reading, scene, names, most, _):
    needs = reading.all(names)

    def is_meant(call, binding):
        action = scene.world.actions[call[0]]
        return any(part[2] in needs for part in conjuncts(bound(action[":condition"], dict(binding))))

    for time, state, running, _ in scene.points():
        lasting = [call for end, call, binding in running if end > time and is_meant(call, binding)]
        if all(scene.world.may_run(call, state, dict(binding)) for _, call, binding in running):
            assert len(lasting) <= (1 if most == "one" else int(most))


@form(r"THEY takes? steps that need at least (N) of (F) one after another; there is (N), and nothing restores it")
def overdrawn(reading, scene, needed, name, start):
    fluent, world = text(reading.one(name)), scene.world
    assert scene.start.values[fluent] == Fraction(start) < Fraction(needed)
    assert all(state.values[fluent] <= Fraction(start) for _, state, _, _ in scene.points())
    _cannot_meet_all(type(scene)(world.updated({"set_state": [f"(= {fluent} {int(needed) - 1})"]}), scene.members))
