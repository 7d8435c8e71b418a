"""One module a command. Each has an `EXAMPLE` for its help, `add_arguments(parser)` and `run(options, console)`."""

SUMMARIES = {
    "plan": "Print a plan, or the conflicts found at once.",
    "explain": "Print all conflicts and repairs, or a plan if there is one.",
    "stream": "Read updates as JSON lines, and answer each with one.",
    "validate": "Check a domain, a problem and a plan.",
    "invariants": "Print the mutexes and bounds that hold in every reachable state.",
    "net": "Print the Petri net.",
    "replay": "Plan a recorded mission again and compare.",
    "report": "Write one HTML page about a mission.",
}
