"""A second reading of PDDL: slow, exact and as plain as can be. It trusts its input.

Formulas are nested tuples of strings. Facts and fluents are their own text, such as `(at r1 dock)`.
"""

import copy
import operator
import re
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import NamedTuple

COMPARISONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": lambda a, b: Fraction(a) / b}
COST = "(total-cost)"


class Undefined(Exception):
    """A function with no value was read, something was divided by zero, or two effects contradict each other."""


class State(NamedTuple):
    """`facts` includes static and derived ones. `numbers` holds sorted (fluent, value) pairs, without the cost."""

    facts: frozenset
    numbers: tuple

    @property
    def values(self):
        return dict(self.numbers)


def parse(source):
    stack = [[]]
    for token in re.findall(r"[()]|[^\s()]+", re.sub(r";.*", "", source.lower())):
        if token == "(":
            stack.append([])
        elif token == ")":
            done = tuple(stack.pop())
            stack[-1].append(done)
        else:
            stack[-1].append(token)
    return stack[0][0]


def text(node):
    return node if isinstance(node, str) else f"({' '.join(map(text, node))})"


def typed(items):
    """The (name, types) pairs of a typed list."""
    pairs, waiting, items = [], [], iter(items)
    for item in items:
        if item == "-":
            kind = next(items)
            pairs += [(name, (kind,) if isinstance(kind, str) else kind[1:]) for name in waiting]
            waiting = []
        else:
            waiting.append(item)
    return pairs + [(name, ("object",)) for name in waiting]


def conjuncts(node):
    return [] if not node else list(node[1:]) if node[0] == "and" else [node]


def ground(node, binding):
    return f"({' '.join([binding.get(item, item) for item in node])})"


def constraint_name(node):
    return text(node[1] if node[0] == "always" else node)


class World:
    """A task. `goals` and `constraints` map each name to its formula."""

    def __init__(self, domain, problem):
        self.parents, self.objects, self.actions, self.rules = {}, {}, {}, []
        self.facts, self.values, self.goals, self.constraints, self.metric = set(), {}, {}, {}, None
        for keyword, *body in parse(domain)[2:] + parse(problem)[2:]:
            if keyword == ":types":
                self.parents.update(typed(body))
            elif keyword in (":constants", ":objects"):
                self.objects.update(typed(body))
            elif keyword in (":action", ":durative-action"):
                self.actions[body[0]] = dict(zip(body[1::2], body[2::2], strict=True))
            elif keyword == ":derived":
                self.rules.append((body[0][0], typed(body[0][1:]), body[1]))
            elif keyword == ":init":
                for item in body:
                    self._set(item)
            elif keyword == ":goal":
                self.goals = {text(goal): goal for goal in conjuncts(body[0])}
            elif keyword == ":constraints":
                self.constraints.update({constraint_name(each): each for each in conjuncts(body[0])})
            elif keyword == ":metric":
                self.metric = body

    @property
    def is_durative(self):
        return any(":duration" in action for action in self.actions.values())

    def updated(self, update):
        """The task after an update, which is a dict as in JSON."""
        new = copy.copy(self)
        new.objects, new.facts, new.values = dict(self.objects), set(self.facts), dict(self.values)
        dropped = [constraint_name(parse(each)) for each in update.get("remove_constraints", ())]
        new.goals = {name: goal for name, goal in self.goals.items() if name not in update.get("remove_goals", ())}
        new.constraints = {name: each for name, each in self.constraints.items() if name not in dropped}
        new.goals.update({text(goal): goal for each in update.get("add_goals", ()) for goal in conjuncts(parse(each))})
        new.constraints.update({constraint_name(parse(c)): parse(c) for c in update.get("add_constraints", ())})
        for each in update.get("add_objects", ()):
            new.objects.update(typed(parse(f"({each})")))
        for each in update.get("set_state", ()):
            new._set(parse(each))
        return new

    def _set(self, item):
        if item[0] == "=":
            self.values[text(item[1])] = self.value(item[2], {}, {})
        elif item[0] == "not":
            self.facts.discard(text(item[1]))
        else:
            self.facts.add(text(item))

    def members(self, types):
        def is_a(kind):
            return kind in types or "object" in types or any(map(is_a, self.parents.get(kind, ())))

        return [name for name, kinds in self.objects.items() if any(map(is_a, kinds))]

    def bindings(self, variables, outer):
        names = [name for name, _ in variables]
        for row in product(*(self.members(types) for _, types in variables)):
            yield outer | dict(zip(names, row, strict=True))

    def value(self, node, values, binding):
        if isinstance(node, str):
            number = Fraction(binding.get(node, node))
            return number.numerator if number.denominator == 1 else number
        try:
            if node[0] not in ARITHMETIC:
                return values[ground(node, binding)]
            parts = [self.value(part, values, binding) for part in node[1:]]
            return -parts[0] if len(parts) == 1 else reduce(ARITHMETIC[node[0]], parts)
        except (KeyError, ZeroDivisionError):
            raise Undefined from None

    def holds(self, node, facts, values, binding, wanted=True):
        """Whether the formula has the truth value `wanted`. A comparison without a value has neither."""
        head = node[0] if node else "and"
        if head == "not":
            return self.holds(node[1], facts, values, binding, not wanted)
        if head == "imply":
            return self.holds(("or", ("not", node[1]), node[2]), facts, values, binding, wanted)
        if head in ("and", "or"):
            results = (self.holds(part, facts, values, binding, wanted) for part in node[1:])
            return all(results) if (head == "and") == wanted else any(results)
        if head in ("forall", "exists"):
            results = (self.holds(node[2], facts, values, b, wanted) for b in self.bindings(typed(node[1]), binding))
            return all(results) if (head == "forall") == wanted else any(results)
        if head not in COMPARISONS:
            return (ground(node, binding) in facts) == wanted
        if isinstance(node[1], str) and binding.get(node[1], node[1]) in self.objects:
            return (binding.get(node[1], node[1]) == binding.get(node[2], node[2])) == wanted
        try:
            left, right = self.value(node[1], values, binding), self.value(node[2], values, binding)
        except Undefined:
            return False
        return COMPARISONS[head](left, right) == wanted

    def state(self, facts, values):
        """Rules are evaluated a predicate at a time, so each may read only itself and those written before it."""
        names = list(dict.fromkeys(name for name, _, _ in self.rules))
        facts = {fact for fact in facts if fact[1:-1].split()[0] not in names} if names else facts
        for predicate in names:
            size = None
            while size != len(facts):
                size = len(facts)
                for name, variables, body in self.rules:
                    for binding in self.bindings(variables, {}) if name == predicate else ():
                        if self.holds(body, facts, values, binding):
                            facts.add(ground((name, *binding), binding))
        return State(frozenset(facts), tuple(sorted(item for item in values.items() if item[0] != COST)))

    def start(self):
        return self.state(self.facts, self.values)

    def calls(self):
        return [
            (name, *binding.values())
            for name, action in self.actions.items()
            for binding in self.bindings(typed(action.get(":parameters", ())), {})
        ]

    def begin(self, call, state):
        """(state, cost, binding) after an action or the start of a durative one, or None if it cannot be taken."""
        action, values = self.actions[call[0]], state.values
        binding = {name: item for (name, _), item in zip(typed(action.get(":parameters", ())), call[1:], strict=True)}
        condition, effect = action.get(":precondition", ()), action.get(":effect", ())
        if ":duration" in action:
            try:
                binding["?duration"] = self.value(action[":duration"][2], values, binding)
            except Undefined:
                return None
            if binding["?duration"] < 0:
                return None
            condition, effect = timed(action[":condition"], "start"), timed(effect, "start")
        after = self.holds(condition, state.facts, values, binding) and self._after(effect, state, binding)
        return (*after, binding) if after else None

    def may_run(self, call, state, binding):
        return self.holds(timed(self.actions[call[0]][":condition"], "all"), state.facts, state.values, binding)

    def end(self, call, state, binding):
        """(state, cost) after the end of a durative action, or None."""
        action = self.actions[call[0]]
        ready = self.holds(timed(action[":condition"], "end"), state.facts, state.values, binding)
        if not (ready and self.may_run(call, state, binding)):
            return None
        return self._after(timed(action[":effect"], "end"), state, binding)

    def _changes(self, node, facts, values, binding):
        head = node[0] if node else "and"
        if head == "and":
            for part in node[1:]:
                yield from self._changes(part, facts, values, binding)
        elif head == "forall":
            for inner in self.bindings(typed(node[1]), binding):
                yield from self._changes(node[2], facts, values, inner)
        elif head == "when":
            if self.holds(node[1], facts, values, binding):
                yield from self._changes(node[2], facts, values, binding)
        elif head in ("increase", "decrease"):
            self.value(node[1], values, binding)
            amount = self.value(node[2], values, binding)
            yield "step", ground(node[1], binding), amount if head == "increase" else -amount
        elif head in ("assign", "scale-up", "scale-down"):
            new = node[2] if head == "assign" else ("*" if head == "scale-up" else "/", node[1], node[2])
            yield "set", ground(node[1], binding), self.value(new, values, binding)
        else:
            yield "fact", ground(node[1] if head == "not" else node, binding), head != "not"

    def _after(self, effect, state, binding):
        values = state.values | {COST: 0}
        try:
            changes = list(self._changes(effect, state.facts, values, binding))
        except Undefined:
            return None
        for kind, name, amount in changes:
            if kind == "set" and any(c[1] == name and c[0] != "fact" and c != (kind, name, amount) for c in changes):
                return None
        for kind, name, amount in changes:
            if kind != "fact":
                values[name] = amount if kind == "set" else values[name] + amount
        facts = set(state.facts) - {name for kind, name, _ in changes if kind == "fact"}
        facts |= {name for kind, name, true in changes if kind == "fact" and true}
        return self.state(facts, values), values[COST]


def timed(node, moment):
    """The parts `at start`, `at end` or `over all` of a durative action's condition or effect."""
    return ("and", *(part[2] for part in conjuncts(node) if part[1] == moment))
