"""Ends a run with a tally of what the planted tasks were answered."""

from collections import Counter, defaultdict


def pytest_terminal_summary(terminalreporter):
    tally = defaultdict(Counter)
    for report in terminalreporter.getreports("passed") + terminalreporter.getreports("failed"):
        noted = dict(report.user_properties)
        if "check" in noted:
            tally[noted["check"]][noted.get("answer", "FAILED")] += 1
    if tally:
        terminalreporter.section("planted tasks")
        for check, answers in [*sorted(tally.items()), ("in all", sum(tally.values(), Counter()))]:
            terminalreporter.line(f"{check:21}" + ", ".join(f"{n} {answer}" for answer, n in answers.most_common()))
