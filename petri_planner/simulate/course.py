"""Moves a task's state on by what has happened. Nothing is refused: what the model forbids is done with a note."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from petri_planner.model.budget import Budget
from petri_planner.model.formulas import TRUE, Atom, Fluent
from petri_planner.model.numbers import Number, simplest
from petri_planner.model.task import Action, Call, Ending, RunningStep, Task
from petri_planner.simulate.evaluation import Key
from petri_planner.simulate.execution import Phase, PhaseFault, Routine
from petri_planner.simulate.faults import Fault
from petri_planner.simulate.remainders import Remainders
from petri_planner.simulate.world import World


def as_durative(action: Action) -> Action:
    """An action without duration has its effects at its end, so that one which fails has had none."""
    return action if action.ending else action._replace(effects=(), ending=Ending(0, TRUE, TRUE, action.effects))


class Course:
    """Each method returns what was amiss, in words."""

    def __init__(self, task: Task, budget: Budget) -> None:
        self._task, self.now = task, task.clock
        self._world = World(task, budget)
        self.remainders = Remainders(task, self._world)
        self._routines: dict[str, Routine] = {}
        self._written: set[Key] = set()
        self._timed = task.timed

    def duration(self, call: Call) -> tuple[Number, list[str]]:
        """What the domain gives in the present state, or the least that it allows."""
        routine = self._routine(call)
        try:
            return routine.fix_duration(routine.frame(call)), []
        except Fault as fault:
            return 0, [str(fault)]

    def allows(self, call: Call, duration: Number) -> bool:
        routine = self._routine(call)
        return routine.start.holds(routine.frame(call, duration))

    def take(self, call: Call, duration: Number, phase: Phase) -> list[str]:
        routine, faults = self._routine(call), []
        while True:
            try:
                self._written.update(routine.phases[phase].run(routine.frame(call, duration)))
                break
            except PhaseFault as fault:
                faults.append(str(fault))
                routine = Routine(self._world, fault.without_culprit())
        self.remainders.move_on(self.now)
        return faults

    def flow(self, step: RunningStep, time: Number) -> None:
        """The steady change of one step over that much time."""
        routine = self._routine(step.call)
        while time > 0 and routine.action.ending and routine.action.ending.flows:
            try:
                rates = routine.flows.rates(routine.frame(step.call, step.duration))
            except PhaseFault as fault:
                routine = Routine(self._world, fault.without_culprit())
                continue
            for key, rate in rates:
                self._world.change([], [], {key: simplest(self._world.values[key] + rate * time)})
                self._written.add(key)
            return

    def wait(self, until: Number, running: Iterable[RunningStep]) -> None:
        """Time passes, with the timed literals that are due. Steady change stops where its step is expected to end."""
        due = [literal for literal in self._timed if literal.time <= until]
        self._timed = self._timed[len(due) :]
        for time, literals in [*((time, list(own)) for time, own in groupby(due, lambda each: each.time)), (until, [])]:
            time = max(time, self.now)
            for step in running:
                self.flow(step, min(time, step.end) - self.now)
            self.now = time
            if literals:
                self._world.take(literals)
                self._written.update(literal.target for literal in literals)
            self.remainders.move_on(time)

    def finish(self, steps: Sequence[RunningStep]) -> None:
        """All of them, in the order of their ends, while the world stands still."""
        for step in steps:
            self.flow(step, step.end - self.now)
        for step in sorted(steps, key=lambda step: step.end):
            self.take(step.call, step.duration, "end")

    def task(self) -> Task:
        """What is unchanged stays the same object."""
        task, world = self._task, self._world
        flipped = frozenset(Atom(*key) for key in self._written if (key in world.facts) != (key in task.facts))
        written = sorted(key for key in self._written if key in world.values)
        changed = {
            Fluent(*key): world.values[key] for key in written if task.values.get(Fluent(*key)) != world.values[key]
        }
        return replace(
            task,
            facts=flipped ^ task.facts if flipped else task.facts,
            values={**task.values, **changed} if changed else task.values,
            constraints=self.remainders.constraints(),
            preferences=self.remainders.preferences(),
            timed=self._timed if len(self._timed) < len(task.timed) else task.timed,
            clock=self.now,
        )

    def _routine(self, call: Call) -> Routine:
        if call.name not in self._routines:
            self._routines[call.name] = Routine(self._world, as_durative(self._task.domain.actions[call.name]))
        return self._routines[call.name]
