"""What a mission file means to one node, with the line of each mistake. The node gets its parameters from ROS."""

import os
import re
from pathlib import Path

from petri_planner.explain.model_warnings import task_warnings
from petri_planner.model.budget import Budget
from petri_planner.model.errors import InvalidInput, Location
from petri_planner.model.task import Task
from petri_planner.serving.locations import locate
from petri_planner.serving.parameter_file import Parameter, ParameterFile, names_node
from petri_planner.serving.settings import PARAMETERS, PARAMETERS_OF_ROS, BadEntry, Settings, unknown_parameter
from petri_planner.simulate.reports import apply_update

DEFAULT_NODE = "/petri_planner"

_OF_THE_TASK = {"domain_file", "problem_file", "goals", "constraints", "priorities"}
_MOST_WARNINGS = 20


class MissionFile:
    """`node` is the node's full name, or None for the one that it has unless renamed. Raises `InvalidInput`."""

    def __init__(self, location: str, node: str | None = None) -> None:
        self.path = str(locate(location)) if "://" in location else location
        self._warnings: list[str] = []
        self._file = ParameterFile(self.path, self._warnings)
        self._node = "/" + (node or DEFAULT_NODE).strip("/")
        sections = self._file.sections
        own = {pattern: section for pattern, section in sections.items() if names_node(pattern, self._node)}
        # A later section wins, however exact an earlier one's name is.
        self._parameters = {name: parameter for section in own.values() for name, parameter in section.items()}
        self._others = [name for name in sections if name not in own and _OF_THE_TASK & sections[name].keys()]
        self.settings = self._settings()

        lost = [(name, offset) for section, name, offset in self._file.repeats if section in own]
        for name, offset in lost[:_MOST_WARNINGS]:
            self._warnings.append(f"{self._file.locate(offset)}: {name} is set again below, so this has no effect.")
        if self._others and node is None:
            self._warnings.append(f"{self.path}: read for the node {self._node}. {self._other_nodes()}")
        if self.settings.resume:
            self._warnings.append(
                f"{self._place('resume')}: only the node resumes; this is the mission from its start."
            )

    def file(self, name: str, advice: str = "") -> str:
        """The path that the parameter `name` gives."""
        location = getattr(self.settings, name)
        if not location:
            unknown = [warning for warning in self._warnings if warning.endswith(f" {name}?")]
            hints = " ".join(filter(None, [*unknown[:1], self._other_nodes(), advice]))
            raise InvalidInput(f"{self.path}: {name} is not set for the node {self._node}. {hints}".strip())
        try:
            path = locate(location, [Path(self.path).parent])
        except InvalidInput as error:
            raise InvalidInput(error.cause, self._place(name)) from None
        if not os.path.exists(path):
            where = "" if path.is_absolute() else " beside the mission or in the current folder"
            raise InvalidInput(f"there is no file {path}{where}", self._place(name))
        return str(path)

    def first_task(self, task: Task, budget: Budget, warnings: list[str]) -> Task:
        """The task with what the mission adds, and the warnings that the node gives as it loads it."""
        warnings += self._warnings
        try:
            task = apply_update(task, self.settings.additions, warnings)
        except InvalidInput as error:
            raise self._placed(error) from None
        warnings += task_warnings(task, budget)
        return task

    def _settings(self) -> Settings:
        settings = Settings()
        for name, parameter in self._parameters.items():
            if name in PARAMETERS:
                try:
                    settings = settings.changed({name: parameter.value})
                except BadEntry as error:
                    raise InvalidInput(error.cause, self._file.locate(_items(parameter)[error.index][1])) from None
                except InvalidInput as error:
                    raise InvalidInput(error.cause, self._place(name)) from None
            elif (outer := name.partition(".")[0]) in PARAMETERS:
                cause = f"the parameter {outer} takes a value or a list, not names with values"
                cause += '; write each entry as "- 2 (in meds ward)"' * (outer == "priorities")
                raise InvalidInput(cause, self._file.locate(parameter.name_offset))
            elif not name.startswith(PARAMETERS_OF_ROS) and len(self._warnings) < _MOST_WARNINGS:
                self._warnings.append(f"{self._file.locate(parameter.name_offset)}: {unknown_parameter(name)}")
        return settings

    def _other_nodes(self) -> str:
        return f"The file also has {', '.join(self._others[:5])}: choose with --node." if self._others else ""

    def _place(self, name: str) -> Location:
        parameter = self._parameters[name]
        return self._file.locate(parameter.offsets[0])

    def _placed(self, error: InvalidInput) -> InvalidInput:
        """A mistake in an entry such as `add_goals[2]` is one in that item of the parameter `goals`."""
        entry = re.fullmatch(r"(?:add_)?(\w+)\[(\d+)\]", error.location.file) if error.location else None
        if not entry or not error.location or entry[1] not in self._parameters:
            return type(error)(f"{self.path}: {error}")
        text, offset = _items(self._parameters[entry[1]])[int(entry[2])]
        place = self._file.locate(offset)
        # Where the item stands on one line as it is, the place within it is known too.
        start = place.excerpt.find(text, place.column - 1)
        if error.location.line == 1 and 0 <= start <= place.column:
            place = place._replace(column=start + error.location.column)
        return type(error)(error.cause, place)


def _items(parameter: Parameter) -> list[tuple[str, int]]:
    """The items that `Settings` keeps, with their offsets."""
    values = parameter.value if isinstance(parameter.value, list) else [parameter.value]
    return [(str(value), at) for value, at in zip(values, parameter.offsets, strict=True) if str(value).strip()]
