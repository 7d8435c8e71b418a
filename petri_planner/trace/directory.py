"""A trace directory: one bag a mission, named `NUMBER-DATE-NAMESPACE`.

The number gives the order, because a robot's clock may start anywhere after a reboot.
"""

import re
import time
from contextlib import suppress
from pathlib import Path

from petri_planner.model.errors import InvalidInput
from petri_planner.trace.messages import PACKAGE
from petri_planner.trace.storage import read_messages

_BAG_NAME = re.compile(r"(\d+)-\d{8}T\d{6}Z(-.*)?")


def new_bag_path(directory: Path | str, namespace: str = "") -> Path:
    number = max((number for number, _ in _numbered_bags(Path(directory))), default=0) + 1
    parts = [f"{number:04}", time.strftime("%Y%m%dT%H%M%SZ", time.gmtime()), *filter(None, namespace.split("/"))]
    return Path(directory, "-".join(parts))


def latest_bag(directory: Path | str, namespace: str | None = "") -> Path | None:
    """The newest bag that holds a task of this namespace, or of any for None."""
    bags = sorted(_numbered_bags(Path(directory)), reverse=True)
    return next((bag for _, bag in bags if _may_hold_task(bag, namespace)), None)


def _numbered_bags(directory: Path) -> list[tuple[int, Path]]:
    with suppress(OSError):
        return [(int(match[1]), path) for path in directory.iterdir() if (match := _BAG_NAME.fullmatch(path.name))]
    return []


def _may_hold_task(bag: Path, namespace: str | None) -> bool:
    if namespace is not None and bag.name.split("-")[2:] != list(filter(None, namespace.split("/"))):
        return False
    try:
        return any(bag.glob("*.mcap")) and any(read_messages(bag, {PACKAGE + "Task"}, []))
    except InvalidInput:
        # Passing over a damaged bag would resume an older mission without a word.
        return True
