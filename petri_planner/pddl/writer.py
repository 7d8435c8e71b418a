"""From a task to PDDL that reads back as the same task."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby

from petri_planner.model.budget import Budget
from petri_planner.model.formulas import (
    DURATION,
    FALSE,
    TRUE,
    And,
    Arithmetic,
    Atom,
    Compare,
    Expression,
    Fluent,
    Formula,
    Lookup,
    Not,
    Or,
    Parameter,
    Quantified,
    call_text,
    conjuncts,
    function_name,
    is_value_predicate,
    leaves,
)
from petri_planner.model.limits import MAX_NUMBER_DIGITS
from petri_planner.model.numbers import Number, number_text
from petri_planner.model.task import Action, Clause, Effect, Requirement, SetFact, Task, TimedLiteral
from petri_planner.pddl.declarations import OBJECT, Types, types_text
from petri_planner.pddl.domains import WrittenDomain
from petri_planner.pddl.goals import has_operator
from petri_planner.pddl.preferences import has_preference
from petri_planner.pddl.terms import UNDEFINED_OBJECT
from petri_planner.pddl.text.keywords import OPERATORS
from petri_planner.pddl.text.sources import Source
from petri_planner.pddl.text.syntax import Document, Group, text_of


def domain_text(task: Task) -> str:
    """Of the domain's constraints, only those that the task still has."""
    domain = task.domain
    as_written = domain.as_written if isinstance(domain, WrittenDomain) else {}
    predicates = [_signature(*entry) for entry in domain.predicates.items() if not is_value_predicate(entry[0])]
    # These come first, or the numeric functions before them would take their type.
    object_fluents = [
        f"{_signature(function_name(name), variables[:-1])} - {types_text(variables[-1].types)}"
        for name, variables in domain.predicates.items()
        if is_value_predicate(name)
    ]
    parts = [
        f"(:requirements {' '.join(_requirements(task))})",
        *_section(":types", _typed_lines(domain.types)),
        *_section(":constants", _typed_lines(domain.constants)),
        *_section(":predicates", predicates),
        *_section(":functions", object_fluents + [_signature(*entry) for entry in domain.functions.items()]),
        *_constraints_section(_domain_constraints(task)),
        *(
            f"(:derived {_signature(rule.name, rule.parameters)}\n    {formula_text(rule.body)})"
            for rule in domain.rules
        ),
        *(
            _verbatim(as_written[name]) if name in as_written else _action(action)
            for name, action in domain.actions.items()
        ),
    ]
    return _definition(f"domain {domain.name}", parts)


def problem_text(task: Task) -> str:
    constants = task.domain.constants
    objects = {name: types for name, types in task.objects.declared.items() if constants.get(name) != types}
    state = [*map(str, sorted(task.facts)), *(value_text(*entry) for entry in sorted(task.values.items()))]
    state += [clock_text(task.clock)] * bool(task.clock) + list(map(timed_text, task.timed))
    parts = [
        f"(:domain {task.domain.name})",
        *_section(":objects", _typed_lines(objects)),
        _block(":init", state),
        f"(:goal {_block('and', [goal.text for goal in task.stated_goals])})",
        *_constraints_section(task.stated_constraints[len(_domain_constraints(task)) :]),
    ]
    if task.metric:
        direction = "minimize" if task.metric.minimize else "maximize"
        parts.append(f"(:metric {direction} {expression_text(task.metric.as_written)})")
    return _definition(f"problem {task.name}", parts + _progress_sections(task))


def clause_text(clause: Clause, binding: Mapping[str, str] | None = None) -> str:
    operator, first, second, variables, times = clause
    conditions = [formula_text(each, binding) for each in (first, second)[: OPERATORS[operator][1]]]
    text = call_text(operator, (*map(expression_text, times), *conditions))
    return f"(forall ({_variables(variables)}) {text})" if variables else text


def formula_text(formula: Formula, binding: Mapping[str, str] | None = None) -> str:
    """`binding` gives objects to write in place of variables."""
    if isinstance(formula, Atom):
        return _leaf_text(formula, binding)
    if isinstance(formula, Compare):
        return (
            f"({formula.operator} {expression_text(formula.left, binding)} {expression_text(formula.right, binding)})"
        )
    if isinstance(formula, Not):
        return f"(not {formula_text(formula.part, binding)})"
    if isinstance(formula, And | Or):
        parts = tuple([formula_text(part, binding) for part in formula.parts])
        return call_text("and" if isinstance(formula, And) else "or", parts)
    if formula.variables and formula.variables[0].name.startswith("?("):
        return _nested_text(formula, binding)
    quantifier = "forall" if formula.universal else "exists"
    return f"({quantifier} ({_variables(formula.variables)}) {formula_text(formula.part, binding)})"


def expression_text(expression: Expression, binding: Mapping[str, str] | None = None) -> str:
    if isinstance(expression, Fluent):
        return DURATION.name if expression == DURATION else _leaf_text(expression, binding)
    if isinstance(expression, Lookup):
        return expression_text(expression.value, _with_terms(expression.facts, binding))
    if isinstance(expression, Arithmetic):
        left, right = expression_text(expression.left, binding), expression_text(expression.right, binding)
        return f"({expression.operator} {left} {right})"
    text = number_text(expression)
    if sum(map(str.isdigit, text)) <= MAX_NUMBER_DIGITS or expression.denominator == 1:
        return text
    # Other spellings keep the longest numbers within the limit when they are read back.
    shorter = text.replace("0.", ".", 1) if -1 < expression < 1 else text
    fits = sum(map(str.isdigit, shorter)) <= MAX_NUMBER_DIGITS
    return shorter if fits else f"(/ {expression.numerator} {expression.denominator})"


def value_text(fluent: Fluent, value: Number) -> str:
    return f"(= {fluent} {expression_text(value)})"


def clock_text(clock: Number) -> str:
    return f"(= (total-time) {expression_text(clock)})"


def timed_text(literal: TimedLiteral) -> str:
    time, target, value = literal
    change = value_text(target, value) if isinstance(target, Fluent) else str(target) if value else f"(not {target})"
    return f"(at {expression_text(time)} {change})"


def _progress_sections(task: Task) -> list[str]:
    """As `progress.py` reads them."""
    running = [f"({step.call} {' '.join(map(expression_text, step[1:]))})" for step in task.running]
    reported = [f"({number} {kind} {call} {expression_text(time)})" for number, kind, call, time in task.reports]
    remaining = [f"({each.text} {each.remainder})" for each in task.stated_constraints if each.remainder]
    return [
        *_section(":priorities", [f"({priority} {goal})" for goal, priority in task.priorities.items()]),
        *_section(":running", running),
        *_section(":remaining", remaining),
        *_section(":reported", reported),
    ]


def _leaf_text(leaf: Atom | Fluent, binding: Mapping[str, str] | None) -> str:
    if not binding or not leaf.arguments:
        return str(leaf)
    return call_text(leaf.name, tuple(binding.get(term, term) for term in leaf.arguments))


def _nested_text(formula: Quantified, binding: Mapping[str, str] | None) -> str:
    """Puts back the nested terms that the reader has turned into this quantifier."""
    assert isinstance(formula.part, And | Or)
    *facts, inner = formula.part.parts
    names = _with_terms(leaves(And(tuple(facts))), binding)
    if inner == FALSE:
        return f"(= {names[formula.variables[-1].name]} {UNDEFINED_OBJECT})"
    return formula_text(inner, names)


def _with_terms(facts: Iterable[Atom | Fluent], binding: Mapping[str, str] | None) -> dict[str, str]:
    names = dict(binding or {})
    for name, (*arguments, variable) in facts:
        names[variable] = call_text(function_name(name), tuple(names.get(term, term) for term in arguments))
    return names


def _requirements(task: Task) -> Iterator[str]:
    """Conditions are covered broadly, since the domain must also allow whatever the problem's goals use."""
    domain = task.domain
    yield from (":strips", ":typing", ":negative-preconditions", ":disjunctive-preconditions", ":equality")
    yield from (":existential-preconditions", ":universal-preconditions", ":conditional-effects")
    needed = {
        ":numeric-fluents": domain.functions,
        ":object-fluents": any(map(is_value_predicate, domain.predicates)),
        ":action-costs": "total-cost" in domain.functions,
        ":derived-predicates": domain.strata,
        ":durative-actions": domain.is_durative,
        ":duration-inequalities": any(each.ending and each.ending.bounds for each in domain.actions.values()),
        ":continuous-effects": domain.flowing,
        ":timed-initial-literals": task.timed,
        ":constraints": task.stated_constraints,
        ":preferences": task.all_preferences,
    }
    yield from (name for name, is_needed in needed.items() if is_needed)


def _definition(title: str, parts: list[str]) -> str:
    return "\n  ".join([f"(define ({title})", *parts]) + ")\n"


def _block(head: str, lines: Iterable[str], indent: int = 4) -> str:
    return f"\n{' ' * indent}".join([f"({head}", *lines]) + ")"


def _section(keyword: str, lines: list[str]) -> list[str]:
    return [_block(keyword, lines)] if lines else []


def _typed_lines(declared: Mapping[str, Types]) -> list[str]:
    """Only the last names can go without `- object`, or they would take the type of those after them."""
    runs = [(types, " ".join(names)) for types, names in groupby(declared, declared.__getitem__)]
    lines = [f"{names} - {types_text(types)}" for types, names in runs]
    if runs and runs[-1][0] == OBJECT:
        lines[-1] = runs[-1][1]
    return lines


def _variables(variables: tuple[Parameter, ...]) -> str:
    typed = max((index + 1 for index, (_, types) in enumerate(variables) if types != OBJECT), default=0)
    return " ".join(
        f"{name} - {types_text(types)}" if index < typed else name for index, (name, types) in enumerate(variables)
    )


def _signature(name: str, variables: tuple[Parameter, ...]) -> str:
    return f"({name} {_variables(variables)})" if variables else f"({name})"


def _domain_constraints(task: Task) -> tuple[Requirement, ...]:
    """The domain's own come first. One that was removed and added again counts as the problem's."""
    own = {each.text for each in task.domain.constraints}
    count = next((index for index, one in enumerate(task.constraints) if one.text not in own), len(task.constraints))
    return task.constraints[:count]


def _constraints_section(constraints: tuple[Requirement, ...]) -> list[str]:
    lines = []
    for constraint in constraints:
        (node,) = Document(Source(constraint.text, "constraint"), Budget(), []).root
        lines.append(constraint.text if has_operator(node) or has_preference(node) else f"(always {constraint.text})")
    return [f"(:constraints {_block('and', lines)})"] if lines else []


def _verbatim(action: Group) -> str:
    """Each keyword starts a line."""
    words = map(text_of, action[1:])
    return f"({action[0]}" + "".join(f"\n    {word}" if word[0] == ":" else f" {word}" for word in words) + ")"


def _action(action: Action) -> str:
    lines = [f":parameters ({_variables(action.parameters)})"]
    ending = action.ending
    if ending is None:
        lines.append(f":precondition {formula_text(action.precondition)}")
        lines.append(f":effect {_block('and', map(_effect, action.effects), 6)}")
        return _block(f":action {action.name}", lines)
    timed = (("at start", action.precondition), ("over all", ending.over_all), ("at end", ending.condition))
    conditions = [f"({time} {formula_text(part)})" for time, whole in timed for part in conjuncts(whole)]
    changes = [f"(at start {_effect(effect)})" for effect in action.effects]
    changes += (f"(at end {_effect(effect)})" for effect in ending.effects)
    lines.append(f":duration (= ?duration {expression_text(ending.duration)})")
    lines.append(f":condition {_block('and', conditions, 6)}")
    lines.append(f":effect {_block('and', changes, 6)}")
    return _block(f":durative-action {action.name}", lines)


def _effect(effect: Effect) -> str:
    change = effect.change
    if isinstance(change, SetFact):
        text = str(change.atom) if change.value else f"(not {change.atom})"
    else:
        text = f"({change.operator} {change.fluent} {expression_text(change.amount)})"
    if effect.condition != TRUE:
        text = f"(when {formula_text(effect.condition)} {text})"
    return f"(forall ({_variables(effect.variables)}) {text})" if effect.variables else text
