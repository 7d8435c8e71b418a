"""Reads a reason sentence by sentence, and checks what each one claims against the task. An unknown sentence fails.

Each piece of PDDL in a reason is first replaced by `#` and its number, so that the forms are plain patterns.
"""

import re
from fractions import Fraction
from itertools import product

from scene import parts
from support.world import parse, text

_PIECES = {
    "F": r"#\d+",
    "N": r"-?\d+(?:[./]\d+)?",
    "LIST": r"#\d+(?:(?:, | and | or )(?:#\d+|\d+ more))*",
    "THEY": r"(?:Together these|Meeting #\d+)",
    "THEM": r"(?:these|#\d+)",
}
FORMS = {}


def form(pattern, forms=FORMS):
    def register(check):
        forms[re.sub(r"\b(F|N|LIST|THEY|THEM)\b", lambda found: _PIECES[found[1]], pattern)] = check
        return check

    return register


def check_reason(reason, scene, users_words):
    """Returns the names of the forms that it met."""
    assert not scene.brute.is_feasible()
    return check_sentences(reason, scene, users_words, FORMS)


def check_sentences(reason, scene, users_words, forms):
    reading = _Reading(reason)
    assert reason.endswith(".")
    named = set(map(text, reading.nodes))
    assert scene.world.constraints.keys() & set(scene.members) <= named, "a constraint is not named"
    check_names(" ".join(map(text, reading.nodes)), users_words)
    met = []
    for sentence in reading.plain[:-1].split(". "):
        known = [(check, found) for pattern, check in forms.items() if (found := re.fullmatch(pattern, sentence))]
        assert known, f"unknown sentence: {sentence}"
        check, found = known[0]
        check(reading, scene, *found.groups())
        met.append(check.__name__)
    return met


def check_names(written, users_words):
    """Every atom, function and action in the text is led by one of the user's words, and holds only such."""
    for inside in re.findall(r"\(([^()]*)", written):
        for word in inside.split():
            is_pddl = re.fullmatch(rf"{_PIECES['N']}|[-+*/<>=]+|\?.*|not|or|object", word)
            assert is_pddl or word in users_words, f"{word} is not the user's"


class _Reading:
    def __init__(self, reason):
        self.reason, self.nodes, self.plain, depth, first = reason, [], "", 0, 0
        self.cause = None
        for at, letter in enumerate(reason):
            first = first if depth else at
            depth += (letter == "(") - (letter == ")")
            if letter == ")" and not depth:
                self.plain += f"#{len(self.nodes)}"
                self.nodes.append(parse(reason[first : at + 1]))
            elif not depth:
                self.plain += letter

    def all(self, words):
        return [self.nodes[int(number)] for number in re.findall(r"#(\d+)", words or "")]

    def one(self, words):
        return self.all(words)[0]


def _starts_at(scene, fluent, number):
    assert scene.value(fluent, scene.start) == Fraction(number)


def _is_never_restored(scene, fluent):
    assert all(scene.value(fluent, after) <= scene.value(fluent, before) for before, after in scene.moves)


def _takes_at_least(reading, scene, fluents, least, side=1):
    """However much there is at the start."""
    least = Fraction(least)
    for extra in {1, 2, int(least) + 1, 3 * int(least) + 5, 200}:
        richer = scene.richer(fluents, extra * side, "That leaves out" in reading.reason)
        for end in richer.ends if richer else ():
            used = sum(richer.value(each, richer.start) - richer.value(each, end) for each in fluents) * side
            assert used >= least, f"with {extra} more, a plan takes {used}"


def _stays_within(scene, fluent, edge, side, states):
    assert all(number * side >= Fraction(edge) * side for number in scene.numbers(fluent, states))


def _is_limit(scene, fluent, edge, side, owner):
    """A limit is the named member's, or holds of every state."""
    _stays_within(scene, fluent, edge, side, scene.only([text(owner[0])]).ends if owner else scene.every)


@form(
    r"THEY uses? at least (N) of (F)( beyond what is restored)?; there is (N)(?:, of which (N) must be "
    r"left(?: for (F))?)?(?:, which may fall to (N))?(, and nothing restores it)?"
)
def uses(reading, scene, least, name, beyond, start, left, owner, owed, one_way):
    fluent = reading.one(name)
    _starts_at(scene, fluent, start)
    _takes_at_least(reading, scene, [fluent], least)
    assert Fraction(least) > Fraction(start) - Fraction(left or owed or 0) and bool(beyond) != bool(one_way)
    if left:
        _is_limit(scene, fluent, left, 1, reading.all(owner))
    if one_way:
        _is_never_restored(scene, fluent)


@form(r"THEY uses? at least (N) of (F) in actions that must leave (N) of it; there is (N), and nothing restores it")
def uses_above_a_floor(reading, scene, least, name, floor, start):
    _starts_at(scene, reading.one(name), start)
    _is_never_restored(scene, reading.one(name))
    _takes_at_least(reading, scene, reading.all(name), least)
    assert Fraction(least) > Fraction(start) - Fraction(floor)


@form(r"THEY adds? at least (N) to (F); it is (N) now, and (?:(F) allows|no action takes it past) (N)")
def adds(reading, scene, least, name, start, owner, most):
    _starts_at(scene, reading.one(name), start)
    _takes_at_least(reading, scene, reading.all(name), least, -1)
    _is_limit(scene, reading.one(name), most, -1, reading.all(owner))
    assert Fraction(start) + Fraction(least) > Fraction(most)


@form(
    r"THEY uses? (?:at least (N) of (LIST) in all; only (.*) can be spent|more than can be spent, however "
    r"the work is shared: (.*))"
)
def uses_several(reading, scene, least, names, spare, unshared):
    rooms = re.findall(r"(\S+) of (#\d+)", spare or unshared)
    for room, name in rooms:
        fluent = reading.one(name)
        _is_never_restored(scene, fluent)
        edge = scene.value(fluent, scene.start) - Fraction(room)
        numbers = [scene.numbers(fluent, scene.only([member]).ends) for member in scene.members]
        assert any(all(number >= edge for number in own) for own in numbers)
    if least and "more" not in names:
        _takes_at_least(reading, scene, reading.all(names), least)
        assert Fraction(least) > sum(Fraction(room) for room, _ in rooms)


@form(r"That leaves out whatever needs (LIST), which never holds")
def leaves_out(reading, scene, names):
    assert not any(scene.ever(each, scene.every) for each in reading.all(names))


@form(r"(F) can end no (higher|lower) than (N)(?: along with (LIST))?, and (F) takes it to (N) or beyond")
def ends_short(reading, scene, name, way, best, others, owner, wanted):
    side = 1 if way == "higher" else -1
    rest = [member for member in scene.members if member != text(reading.one(owner))]
    assert "more" in (others or "") or set(rest) == set(map(text, reading.all(others)))
    _stays_within(scene, reading.one(name), best, -side, scene.only(rest).ends)
    _is_limit(scene, reading.one(name), wanted, side, reading.all(owner))
    assert Fraction(wanted) * side > Fraction(best) * side


@form(r"(F) needs (F)(?:, where (.*))?; no mix of actions takes LIST that far")
def blocked(reading, scene, call, needs, values):
    assert reading.one(call)[0] in scene.world.actions and not scene.ever(reading.one(needs), scene.every)
    _check_values(reading, scene, values)
    assert not any(scene.world.begin(reading.one(call), state) for state in scene.every) or scene.world.is_durative


@form(r"(?:The (start|end) of )?(F) would break (F) unless (F) held before; no mix of actions takes LIST that far")
def blocked_by_constraint(reading, scene, phase, call, constraint, needs):
    assert not scene.ever(reading.one(needs), scene.every)
    would_break(scene, reading.one(call), phase, reading.one(constraint))


def would_break(scene, call, phase, constraint):
    assert text(constraint) in scene.world.constraints and call[0] in scene.world.actions
    only, world = scene.only([text(constraint)]), scene.world
    for state, running in only.brute._edges:
        if phase == "end":
            after = next((world.end(call, state, dict(binding)) for own, binding in running if own == call), None)
        else:
            after = world.begin(call, state)
        if after and not any(str(each[0]).startswith(("sometime", "at-most")) for each in parts(constraint)):
            formula = _state_formula(constraint)
            assert not (scene.holds(formula, state) and scene.holds(formula, after[0]))


def _state_formula(node):
    if isinstance(node, str):
        return node
    return _state_formula(node[1]) if node[:1] == ("always",) else tuple(map(_state_formula, node))


@form(r"There is no room for THEM: no action takes (.*)")
def no_room(reading, scene, bounds):
    for name, way, edge in re.findall(r"(#\d+) (below|above) ([-\d./]+)", bounds):
        _stays_within(scene, reading.one(name), edge, 1 if way == "below" else -1, scene.every)


@form(r"(LIST) contradicts? (?:itself|one another)")
def contradiction(reading, scene, names):
    """Also for values that no action gives."""
    formulas = reading.all(names)
    if "more" in names or any("sometime" in text(each) or "at end" in text(each) for each in formulas):
        return
    moving = sorted({name for state in scene.every for name, _ in set(state.numbers) - set(scene.start.numbers)})[:2]
    for state, shifts in product(list(scene.every)[:20], product((0, Fraction(1, 2), -3), repeat=len(moving))):
        values = scene.values(state)
        values |= {name: values.get(name, 0) + shift for name, shift in zip(moving, shifts, strict=True)}
        assert not all(scene.world.holds(_state_formula(each), state.facts, values, {}) for each in formulas)


@form(r"(F) and (F) cannot both hold")
def exclusive(reading, scene, first, second):
    pair = [_state_formula(reading.one(each)) for each in (first, second)]
    pair = [each[2] if each[:2] == ("at", "end") else each for each in pair]
    assert not any(str(each[0]).startswith(("sometime", "at-most")) for each in pair)
    assert not scene.ever(("and", *pair), scene.every)


@form(r"(F) can never hold: no action that would make it so can ever be carried out")
def never_given(reading, scene, name):
    assert not scene.ever(reading.one(name), scene.every)


@form(r"(F) is already false now(?:: (.*))?")
def false_now(reading, scene, name, details):
    assert text(reading.one(name)) in scene.world.constraints and not scene.kept
    _check_values(reading, scene, details)


def _check_values(reading, scene, details):
    for detail in re.split(r", | and ", details) if details else ():
        if re.fullmatch(r"\d+ more", detail):
            continue
        said = detail.split(" ", 1)[1]
        node = reading.one(detail)
        if said in ("holds", "does not hold"):
            assert scene.holds(node, scene.start) == (said == "holds")
        elif said == "has no value":
            assert text(node) not in scene.start.values
        else:
            _starts_at(scene, node, said.removeprefix("is "))


@form(r"(F) is (N) now and only changes by multiples of (N), so it is never (N), as (F) needs")
def off_stride(reading, scene, name, start, stride, wanted, owner):
    term, stride = reading.one(name), Fraction(stride)
    _starts_at(scene, term, start)
    assert not any((scene.value(term, after) - scene.value(term, before)) % stride for before, after in scene.moves)
    assert (Fraction(wanted) - Fraction(start)) % stride
    only = scene.only([text(reading.one(owner))])
    assert all(only.value(term, end) == Fraction(wanted) for end in only.ends)


@form(r"Parity: every action changes the total of (.*) by an even number, and meeting THEM takes an odd change")
def odd_sum(reading, scene, names):
    counted = [
        (reading.one(name), Fraction(step or 1))
        for name, step in re.findall(r"(#\d+)(?: in steps of ([\d./]+))?", names)
    ]

    def total(state):
        numeric = [text(node) in scene.values(state) or node[0] in "+*" for node, _ in counted]
        return sum(
            scene.value(node, state) / step if is_number else scene.holds(node, state)
            for (node, step), is_number in zip(counted, numeric, strict=True)
        )

    assert "more" in names or not any((total(after) - total(before)) % 2 for before, after in scene.moves)


@form(
    r"Parity: of \d+ pairs of facts, such as F with F, every action changes how many hold by an even "
    r"number, and meeting THEM takes an odd change"
)
def odd_pairs(reading, scene):
    """The sentence does not list the pairs, so it claims only that there is no plan."""


@form(
    r"No whole number of times to take each possible action adds up to THEM(?: within the limits on "
    r"LIST(?:; (.*) now)?)?"
)
def no_whole_counts(reading, scene, values):
    _check_values(reading, scene, values)


@form(
    r"(?:An exhaustive search shows it: no|No) sequence of actions meets THEM|No mix of actions meets THEM"
    r"|However the actions change LIST, the amounts do not add up to THEM"
    r"|Counting what the actions use up and make of LIST, no mix of them meets THEM"
    r"|Meeting THEM takes an action that can never be taken"
    r"|Actions that can never be taken are left out|No other way works either"
    r"|Facts that cannot hold together with what is wanted must be gone by the end"
    r"|That leaves out whatever is impossible with the amounts that there are"
)
def no_plan(reading, scene):
    """That is checked for every reason."""


@form(r"(LIST) cannot (?:both |all )?be met")
def unmet(reading, scene, names):
    assert "more" in names or set(map(text, reading.all(names))) == set(scene.members)


@form(r"Only plans that keep to (LIST) count|Actions that would break (LIST) are left out")
def constrained(reading, scene, *names):
    assert {text(each) for some in names for each in reading.all(some)} <= scene.world.constraints.keys()


@form(r"(F) counts levels: (F) is (N) and (F) is (N)(?:, and likewise for the others)?")
def counts_levels(reading, scene, chain, low, lowest, high, highest):
    assert text(reading.one(chain)) == scene.chain
    assert [scene.levels[text(reading.one(each))] for each in (low, high)] == [int(lowest), int(highest)]


@form(r"Actions that need a level beyond those are left out")
def within_levels(reading, scene):
    assert all(scene.chain in scene.values(state) for state in scene.every)
