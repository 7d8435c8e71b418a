"""Takes a domain or problem from Python users: as text, or as an object of the `pddl` package."""

import os

from petri_planner.model.errors import InvalidInput
from petri_planner.pddl.sources import Source, decode


def source_of(given: object, name: str) -> Source:
    if isinstance(given, Source):
        return given
    if isinstance(given, bytes):
        return decode(given, name)
    if isinstance(given, os.PathLike) or (isinstance(given, str) and _looks_like_path(given)):
        raise InvalidInput(f"{name}: expected PDDL text, not the path '{given}'; use Planner.from_files for files")
    if isinstance(given, str):
        return Source(given, name)
    if any(kind.__module__ == "pddl.core" for kind in type(given).__mro__):
        return Source(str(given), name)
    raise InvalidInput(f"{name}: expected PDDL text or an object of the pddl package, not {type(given).__name__}")


def _looks_like_path(text: str) -> bool:
    return text[-5:].lower() == ".pddl" and "\n" not in text and not text.lstrip().startswith(("(", ";"))
