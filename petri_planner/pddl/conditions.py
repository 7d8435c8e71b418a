"""Reads conditions and numeric expressions, checking every name, arity and type."""

from collections.abc import Mapping
from typing import Literal, cast

from petri_planner.model.errors import InvalidInput
from petri_planner.model.formulas import (
    DURATION,
    TOTAL_TIME,
    TRUE,
    And,
    Arithmetic,
    Atom,
    Compare,
    Expression,
    Fluent,
    Formula,
    Not,
    Or,
    Parameter,
    Quantified,
)
from petri_planner.model.limits import MAX_NESTING
from petri_planner.model.numbers import Number
from petri_planner.model.task import Domain, Objects
from petri_planner.pddl.declarations import Types, parameters, types_text
from petri_planner.pddl.keywords import (
    ARITHMETIC,
    ASSIGNMENTS,
    COMPARISONS,
    CONNECTIVES,
    OPERATORS,
    REFUSED_FUNCTIONS,
    REFUSED_OPERATORS,
    keyword_of,
)
from petri_planner.pddl.literals import parse_number
from petri_planner.pddl.syntax import Document, Group, counted, head_of, quote, suggestion

# Each variable in reach, by the name it is written with. One that shadows another has a new name in its `Parameter`.
Scope = Mapping[str, Parameter]

_Sign = Literal["+", "-", "*", "/"]


class ConditionReader:
    """`special` holds the built-in fluents that may be read here: `?duration` or `total-time`."""

    def __init__(self, document: Document, domain: Domain, objects: Objects) -> None:
        self.document = document
        self.domain = domain
        self.objects = objects
        self.derived = {rule.name for stratum in domain.strata for rule in stratum}
        self.special: tuple[Fluent, ...] = ()
        self._overlaps: dict[tuple[Types, Types], bool] = {}

    def formula(self, parent: Group, index: int, scope: Scope) -> Formula:
        document = self.document
        document.budget.check()
        node = document.group(parent, index, "a condition")
        if not node:
            return TRUE
        head = document.word(node, 0, "a predicate, or a word such as 'and'")
        if head in ("and", "or"):
            parts = tuple([self.formula(node, at, scope) for at in range(1, len(node))])
            return And(parts) if head == "and" else Or(parts)
        if head == "not":
            document.expect_parts(node, 1)
            return Not(self.formula(node, 1, scope))
        if head == "imply":
            document.expect_parts(node, 2)
            return Or((Not(self.formula(node, 1, scope)), self.formula(node, 2, scope)))
        if head in ("forall", "exists"):
            variables, inner = self.bind(node, scope)
            return Quantified(head == "forall", variables, self.formula(node, 2, inner))
        if head in COMPARISONS:
            return self._comparison(node, scope)
        return self.atom(node, scope)

    def bind(self, quantifier: Group, scope: Scope) -> tuple[tuple[Parameter, ...], Scope]:
        """The variables of a `forall` or `exists`, and the scope inside it."""
        self.document.expect_parts(quantifier, 2)
        declared = parameters(self.document, self.document.group(quantifier, 1, "variables"), 0, self.domain.types)
        if len(scope) + len(declared) > MAX_NESTING:
            raise self.document.invalid(f"more variables are nested than the limit of {MAX_NESTING}", quantifier)
        taken = {variable.name for variable in scope.values()}
        # A shadowed variable stays under a key that no word can match, so that its name stays taken.
        inner = {**scope, **{f" {scope[name].name}": scope[name] for name, _ in declared if name in scope}}
        for written, types in declared:
            name, number = written, 1
            while name in taken:
                number += 1
                name = f"{written}-{number}"
            taken.add(name)
            inner[written] = Parameter(name, types)
        return tuple(inner[written] for written, _ in declared), inner

    def atom(self, node: Group, scope: Scope) -> Atom:
        name = self.document.word(node, 0, "a predicate")
        signature = self.domain.predicates.get(name)
        if signature is None or isinstance(node[-1], list):
            self._refuse_misplaced(node)
        if signature is None:
            if name in self.domain.functions:
                raise self.document.invalid(f"{quote(name)} is a function, where a predicate is expected", node, 0)
            hint = suggestion(name, [*self.domain.predicates, *CONNECTIVES, *ASSIGNMENTS, *OPERATORS, "when"])
            raise self.document.invalid(f"unknown predicate {quote(name)}{hint}", node, 0)
        return Atom(name, self.arguments(node, signature, scope))

    def changeable_atom(self, node: Group, scope: Scope) -> Atom:
        atom = self.atom(node, scope)
        if atom.name in self.derived:
            raise self.document.invalid(f"{quote(atom.name)} is a derived predicate: only its rules set it", node)
        return atom

    def fluent(self, parent: Group, index: int, scope: Scope) -> Fluent:
        """A function with no arguments needs no brackets."""
        node = parent[index]
        name = node if isinstance(node, str) else self.document.word(node, 0, "a function")
        signature = self.domain.functions.get(name)
        if signature is None:
            raise self._unknown_function(name, parent, index)
        if isinstance(node, list):
            return Fluent(name, self.arguments(node, signature, scope))
        if signature:
            raise self.document.invalid(f"{quote(name)} takes {counted(len(signature), 'argument')}", parent, index)
        return Fluent(name)

    def expression(self, parent: Group, index: int, scope: Scope, depth: int = 0) -> Expression:
        self.document.budget.check()
        node = parent[index]
        if isinstance(node, str):
            number = self.number(parent, index)
            if number is not None:
                return number
            if node[0] == "-" and node[1:] in self.domain.functions and not self.domain.functions[node[1:]]:
                return Arithmetic("-", 0, Fluent(node[1:]))
        elif head_of(node) in ARITHMETIC:
            return self._arithmetic(node, scope, depth)
        elif len(node) == 1 and (number := self.number(node, 0)) is not None:
            return number
        for fluent in self.special:
            if node in (fluent.name, [fluent.name]):
                return fluent
        return self.fluent(parent, index, scope)

    def number(self, parent: Group, index: int) -> Number | None:
        word = parent[index]
        try:
            return parse_number(word) if isinstance(word, str) else None
        except OverflowError as error:
            raise self.document.invalid(str(error), parent, index) from None

    def arguments(self, node: Group, signature: tuple[Parameter, ...], scope: Scope) -> tuple[str, ...]:
        self.document.expect_parts(node, len(signature))
        return tuple([self._term(node, at, wanted.types, scope) for at, wanted in enumerate(signature, 1)])

    def unknown_object(self, name: str, node: Group, index: int, scope: Scope) -> None:
        hint = suggestion(name, [*scope, *self.objects.declared])
        raise self.document.invalid(f"unknown object {quote(name)}{hint}", node, index)

    def _term(self, node: Group, index: int, wanted: Types, scope: Scope) -> str:
        word = self.document.word(node, index, "an object or a variable")
        if word[0] == "?":
            if word not in scope:
                raise self.document.invalid(f"unknown variable {quote(word)}{suggestion(word, scope)}", node, index)
            name, types = scope[word]
            fits = self._overlap(types, wanted)
        elif word in self.objects.declared:
            name, types = word, self.objects.declared[word]
            fits = self.objects.is_a(word, wanted)
        else:
            self.unknown_object(word, node, index, scope)
            return word
        if not fits:
            needed = f"argument {index} of {quote(node[0])} must be of type {types_text(wanted)}"
            raise self.document.invalid(f"{needed}, but {quote(word)} is of type {types_text(types)}", node, index)
        return name

    def _overlap(self, first: Types, second: Types) -> bool:
        """Whether an object can be of both. Real domains pass a variable of a wider type, and mean its subtype."""
        if (first, second) not in self._overlaps:
            names = (*first, *second, *self.domain.types)
            self._overlaps[first, second] = any(self._is_both(name, first, second) for name in names)
        return self._overlaps[first, second]

    def _is_both(self, name: str, first: Types, second: Types) -> bool:
        self.document.budget.check()
        kinds = self.domain.with_ancestors((name,))
        return not kinds.isdisjoint(first) and not kinds.isdisjoint(second)

    def _comparison(self, node: Group, scope: Scope) -> Formula:
        self.document.expect_parts(node, 2)
        if node[0] == "=" and self._is_term(node, 1, scope) and self._is_term(node, 2, scope):
            return Atom("=", (self._term(node, 1, ("object",), scope), self._term(node, 2, ("object",), scope)))
        operator = cast(Literal["<", "<=", "=", ">=", ">"], node[0])
        return Compare(operator, self.expression(node, 1, scope), self.expression(node, 2, scope))

    def _is_term(self, node: Group, index: int, scope: Scope) -> bool:
        word = node[index]
        if not isinstance(word, str):
            return False
        if word in scope or word in self.objects.declared:
            return True
        return word not in self.domain.functions and word != DURATION.name and self.number(node, index) is None

    def _arithmetic(self, node: Group, scope: Scope, depth: int) -> Expression:
        sign = cast(_Sign, node[0])
        if sign == "/" or len(node) == 1:
            self.document.expect_parts(node, 2)
        depth += max(1, (len(node) - 2).bit_length())
        if depth > MAX_NESTING:
            raise self.document.invalid(f"arithmetic is nested more deeply than the limit of {MAX_NESTING}", node)
        operands = [self.expression(node, at, scope, depth) for at in range(1, len(node))]
        if sign != "-":
            return self._balanced(sign, operands)
        if len(operands) == 1:
            return Arithmetic("-", 0, operands[0])
        return Arithmetic("-", operands[0], self._balanced("+", operands[1:]))

    def _balanced(self, sign: _Sign, operands: list[Expression]) -> Expression:
        """A sum of thousands of terms must not become a tree thousands deep."""
        if len(operands) == 1:
            return operands[0]
        self.document.budget.check()
        middle = (len(operands) + 1) // 2
        return Arithmetic(sign, self._balanced(sign, operands[:middle]), self._balanced(sign, operands[middle:]))

    def _refuse_misplaced(self, node: Group) -> None:
        keyword = keyword_of(node)
        if keyword == "preference":
            raise self.document.unsupported("preferences", node)
        if keyword in REFUSED_OPERATORS:
            raise self.document.unsupported(f"constraints on time, such as '{keyword}',", node)
        if keyword in ("at start", "over all", "at end"):
            where = "a durative action's condition or effect" + (", or of a constraint" if keyword == "at end" else "")
            raise self.document.invalid(f"'{keyword}' belongs at the top of {where}", node)
        if keyword in OPERATORS:
            raise self.document.invalid(f"'{keyword}' belongs at the top of a constraint", node)
        if keyword in ("oneof", "probabilistic", "unknown"):
            raise self.document.unsupported(f"uncertain facts and effects ('{keyword}')", node)
        if node[0] not in self.domain.predicates and node[0] in (*CONNECTIVES, *ASSIGNMENTS, *COMPARISONS, "when"):
            raise self.document.invalid(f"{quote(node[0])} is not allowed here", node)

    def _unknown_function(self, name: str, parent: Group, index: int) -> InvalidInput:
        node = parent[index]
        place = (parent, index) if isinstance(node, str) else (node, 0)
        if name == "#t":
            return self.document.unsupported("continuous effects (#t)", *place)
        if name == "is-violated":
            return self.document.unsupported("preferences", *place)
        if name in REFUSED_FUNCTIONS:
            return self.document.unsupported(f"operations other than + - * /, such as '{name}',", *place)
        if name == DURATION.name:
            cause = "'?duration' can be read only in the conditions and effects of a durative action"
        elif name == TOTAL_TIME.name:
            cause = "'total-time' can be read only in :metric"
        elif name in self.domain.predicates:
            cause = f"{quote(name)} is a predicate, where a function or a number is expected"
        elif name[0] == "?" or name in self.objects.declared:
            cause = f"{quote(name)} is an object, where a function or a number is expected"
        elif name.lstrip("+-.")[:1].isdigit():
            cause = f"expected a function or a number such as 41.5, found {quote(name)}"
        else:
            cause = f"unknown function {quote(name)}{suggestion(name, self.domain.functions)}"
        return self.document.invalid(cause, *place)
