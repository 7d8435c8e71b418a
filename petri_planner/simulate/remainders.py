"""What is left of constraints, and of preferences among them, once part of the mission has been carried out.

A plan is judged from the present state on. So a constraint must remember only what that state no longer shows: that
something was met or has had its one turn, or that a response is owed. What was broken cannot be mended, and is told.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from petri_planner.model.budget import Budget
from petri_planner.model.formulas import Not
from petri_planner.model.numbers import Number
from petri_planner.model.preferences import instances_of, with_begun
from petri_planner.model.task import Clause, Preference, Requirement, Task
from petri_planner.pddl.conditions import ConditionReader
from petri_planner.pddl.progress import AnyRequirement, with_remainder
from petri_planner.pddl.text.sources import Source
from petri_planner.pddl.text.syntax import Document
from petri_planner.pddl.writer import clause_text
from petri_planner.simulate.evaluation import Compiler, Frame, Test
from petri_planner.simulate.faults import shown
from petri_planner.simulate.world import World

_WITH_MEMORY = frozenset(("sometime", "within", "sometime-before", "sometime-after", "always-within", "at-most-once"))
_Truths = tuple[bool, bool]


@dataclass
class _Instance:
    """One binding of a clause. `owed` is what it asks besides itself."""

    clause: Clause
    binding: dict[str, str]
    tests: tuple[Test, Test]
    frame: Frame
    truths: _Truths = (False, False)
    is_over: bool = False
    owed: Clause | None = None

    def look(self) -> _Truths:
        return self.tests[0](self.frame), self.tests[1](self.frame)

    def move_on(self, before: Number, now: Number) -> None:
        (first, second), (first_now, second_now) = self.truths, self.look()
        clause, self.truths = self.clause, (first_now, second_now)
        if clause.operator in ("sometime", "within"):
            self.is_over |= first and not first_now
        elif clause.operator == "sometime-before":
            self.is_over |= second and (first_now or not second_now)
        elif clause.operator == "at-most-once":
            if first and not first_now:
                self.is_over, self.owed = True, Clause("always", Not(clause.first))
        elif second_now:
            self.owed = None
        elif first and not second and self.owed is None:
            if clause.operator == "sometime-after" and not first_now:
                self.owed = Clause("sometime", clause.second)
            elif clause.operator == "always-within" and (now > before or not first_now):
                self.owed = Clause("within", clause.second, times=(before + clause.times[0],))


class Remainders:
    """Call `move_on` after each change of the world. `late` names the deadlines that were met after their time."""

    def __init__(self, task: Task, world: World) -> None:
        self._task, self._now = task, task.clock
        self._preferences = {each: list(instances_of(each, task)) for each in task.preferences if _has_memory(each)}
        self._instances = {
            constraint: [each for clause in constraint.clauses for each in self._of(clause, world)]
            for constraint in chain(task.constraints, *self._preferences.values())
            if _has_memory(constraint)
        }
        self.late: list[str] = []

    def move_on(self, now: Number) -> None:
        for constraint, instances in self._instances.items():
            for each in instances:
                if not each.is_over:
                    held = each.truths[0]
                    each.move_on(self._now, now)
                    if each.clause.operator == "within" and each.truths[0] > held and now > each.clause.times[0]:
                        self.late.append(f"The constraint {constraint.text} was met late, at {shown(now)}.")
        self._now = now

    def constraints(self) -> tuple[Requirement, ...]:
        """The task's very own, if the present state shows all that they need."""
        left = tuple(map(self._left_of, self._task.constraints))
        return self._task.constraints if left == self._task.constraints else left

    def preferences(self) -> tuple[Preference, ...]:
        """As `constraints`."""
        moved = {each: with_begun(each, map(self._left_of, own)) for each, own in self._preferences.items()}
        left = tuple(moved.get(each, each) for each in self._task.preferences)
        return self._task.preferences if left == self._task.preferences else left

    def _of(self, clause: Clause, world: World) -> Iterator[_Instance]:
        if clause.operator in _WITH_MEMORY:
            compiler = Compiler(world, clause.variables)
            tests = compiler.test(clause.first), compiler.test(clause.second)
            for binding in self._task.objects.bindings(clause.variables, {}):
                instance = _Instance(clause, binding, tests, compiler.frame(list(binding.values())))
                instance.truths = instance.look()
                yield instance

    def _left_of(self, constraint: AnyRequirement) -> AnyRequirement:
        instances = self._instances.get(constraint, [])
        if not any(each.is_over or each.owed for each in instances):
            return constraint
        split = {each.clause for each in instances if each.is_over}
        texts = [clause_text(clause) for clause in constraint.clauses if clause not in split]
        left = [(each.clause, each.binding) for each in instances if each.clause in split and not each.is_over]
        texts += (clause_text(clause._replace(variables=()), binding) for clause, binding in left)
        # An earlier debt for the same response is the stricter one.
        debts = {
            clause_text(each.clause._replace(times=(), variables=()), each.binding): each.clause.times
            for each in sorted(instances, key=lambda each: each.clause.times, reverse=True)
            if not each.is_over
        }
        for owed, binding in ((each.owed, each.binding) for each in instances if each.owed):
            earlier = debts.get(clause_text(owed._replace(times=()), binding))
            if earlier is None or earlier > owed.times:
                texts.append(clause_text(owed, binding))
        if texts == [clause_text(clause) for clause in constraint.clauses]:
            return constraint
        document = Document(Source(f"(and {' '.join(texts)})", constraint.text), Budget(), [])
        reader = ConditionReader(document, self._task.domain, self._task.objects)
        return with_remainder(constraint, reader, document.root, 0)


def _has_memory(requirement: Requirement) -> bool:
    return any(clause.operator in _WITH_MEMORY for clause in requirement.clauses)
