"""Results as JSON lines. A line is appended as each run ends, and a later line replaces an earlier one of its key."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from benchmarks.processes import in_parallel

Record = dict[str, Any]
Key = tuple[str, str]


class Refusal(Exception):
    """The command cannot be carried out, for the reason in the message."""


def load(path: Path) -> dict[Key, Record]:
    """The records by (instance, planner)."""
    records: dict[Key, Record] = {}
    for number, line in enumerate(path.read_text().splitlines() if path.exists() else [], 1):
        try:
            record = json.loads(line)
            records[record["instance"], record["planner"]] = record
        except (ValueError, KeyError, TypeError):
            print(f"{path}:{number}: not a whole record, so left out", file=sys.stderr)
    return records


def load_some(path: Path) -> dict[Key, Record]:
    records = load(path)
    if not records:
        raise Refusal(f"{path} holds no results")
    return records


def collect(jobs: Sequence[Callable[[], Record]], count: int, path: Path) -> None:
    """Run the jobs, `count` at a time, saving each record and showing progress."""
    path.parent.mkdir(parents=True, exist_ok=True)
    torn = path.exists() and path.read_bytes()[-1:] not in (b"", b"\n")
    started = time.monotonic()
    with path.open("a") as file:
        file.write("\n" * torn)
        for done, record in enumerate(in_parallel(jobs, count), 1):
            print(json.dumps(record), file=file, flush=True)
            left = (time.monotonic() - started) / done * (len(jobs) - done)
            what = f"{record['instance']} {record['planner']}: {record['status']} in {record['seconds']:.2f} s"
            print(f"[{done}/{len(jobs)}, about {left:.0f} s left] {what}", file=sys.stderr, flush=True)


def markdown(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines)
