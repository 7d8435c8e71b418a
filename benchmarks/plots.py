"""The two plots: instances answered over time, and cumulative time over updates."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

from benchmarks.records import Key, Record, Refusal
from benchmarks.tables import planners_in
from benchmarks.updates import comparable

# Colours that stay apart with colour blindness, and dashes for print.
_STYLES = {
    "warm": ("Petri Planner, warm", "#0072b2", "-"),
    "cold": ("Petri Planner, cold in process", "#56b4e9", "-."),
    "petri": ("Petri Planner, whole process", "#009e73", "-"),
    "enhsp": ("ENHSP sat-hmrphj", "#d55e00", "--"),
    "symk": ("SymK", "#e69f00", "--"),
    "blind": ("Fast Downward, blind", "#cc79a7", ":"),
}
_SETTINGS: Any = {
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "grid.alpha": 0.3,
    "svg.fonttype": "none",
    "svg.hashsalt": "",
    "text.parse_math": False,
}
_COLUMNS = 3


def plot(records: Mapping[Key, Record], output: Path) -> None:
    """The plot that suits the records, in the format of the output's suffix."""
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError:
        raise Refusal("matplotlib is not installed: pip install -r benchmarks/requirements.txt") from None
    with matplotlib.rc_context(_SETTINGS):
        figure = Figure(layout="constrained")
        (_cumulative if any(name == "warm" for _, name in records) else _over_time)(figure, records)
        output.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(output, dpi=120, metadata={"Date": None} if output.suffix == ".svg" else None)


def _style(name: str) -> dict[str, str]:
    return dict(zip(("label", "color", "linestyle"), _STYLES.get(name, (name,)), strict=False))


def _plain_log(axis: Any) -> None:
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def _over_time(figure: Any, records: Mapping[Key, Record]) -> None:
    statuses = [record["status"] for record in records.values()]
    wanted = max(("solved", "infeasible"), key=statuses.count)
    limit = max(record["limits"][0] for record in records.values())
    figure.set_size_inches(7, 4)
    axes = figure.subplots()
    for planner in planners_in(records):
        mine = [record for (_, name), record in records.items() if name == planner]
        times = sorted(record["seconds"] for record in mine if record["status"] == wanted)
        counts = [0] * bool(times) + [*range(1, len(times) + 1), len(times)]
        axes.step([*times[:1], *times, limit], counts, where="post", **_style(planner))
    total = len({instance for instance, _ in records})
    axes.set(xscale="log", xlabel="seconds, whole process", ylabel=f"instances {wanted}, of {total}")
    axes.set(ylim=(0, total * 1.02))
    _plain_log(axes.xaxis)
    axes.set_xticks(
        [each for each in (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 300) if axes.get_xlim()[0] <= each <= limit]
    )
    axes.yaxis.get_major_locator().set_params(integer=True)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)


def _cumulative(figure: Any, records: Mapping[Key, Record]) -> None:
    instances = comparable(records)
    columns = min(_COLUMNS, len(instances))
    rows = -(-len(instances) // columns)
    figure.set_size_inches(max(6.0, 3.2 * columns), 2.5 * rows + 0.6)
    lines = {}
    for position, (instance, series) in enumerate(instances.items(), 1):
        axes = figure.add_subplot(rows, columns, position)
        for name, answers in series.items():
            (lines[name],) = axes.plot(list(accumulate(each["seconds"] for each in answers)), **_style(name))
        axes.set(title=instance, yscale="log", xlabel="updates", ylabel="seconds in all")
        _plain_log(axes.yaxis)
    figure.legend(handles=list(lines.values()), loc="outside upper center", ncols=2, frameon=False)
