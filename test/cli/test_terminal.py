import os
import pty
from contextlib import suppress

import pytest
from support.commands import case, environment, run, start


def on_a_terminal(*arguments, **variables):
    ours, theirs = pty.openpty()
    shown = b""
    with start(*arguments, stdout=theirs, stderr=theirs, env=environment(**variables)):
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    return shown.decode()


def test_colour_only_on_a_terminal_and_not_under_no_color():
    arguments = ("plan", *case("missing-fact"))
    assert "\x1b[1;31mNo plan exists" in on_a_terminal(*arguments)
    assert "\x1b[0m" not in on_a_terminal(*arguments, NO_COLOR="1")
    piped = run(*arguments)
    assert "No plan exists" in piped.stdout
    assert "\x1b" not in piped.stdout + piped.stderr


def test_progress_only_on_a_terminal_and_gone_at_the_end(tmp_path):
    os.mkfifo(tmp_path / "slow")
    arguments = ("plan", tmp_path / "slow", tmp_path / "slow", "--timeout", "1")
    *progress, last = on_a_terminal(*arguments, NO_COLOR="1").split("\r\x1b[K")
    assert progress[-1].endswith(" s  reading")
    assert last.strip() == run(*arguments).stderr.strip() == "timeout: No answer within the time given."


@pytest.mark.parametrize("indent", ["", "\t\t", " " * 150, " " * 5000], ids=len)
def test_error_shows_the_line_with_a_caret_under_the_place(indent, tmp_path):
    domain, problem = case("state-updates")
    (tmp_path / "p").write_text(problem.read_text().replace("(:goal (in meds", f"(:goal {indent}(in mdes"))
    done = run("validate", domain, tmp_path / "p")
    message, line, caret = done.stderr.splitlines()
    assert message.startswith(f"{tmp_path / 'p'}:")
    assert line[caret.index("^") :].startswith("mdes")
    assert (done.stdout, len(line) < 120) == ("", True)


def test_file_names_cannot_drive_the_terminal():
    assert "\x1b" not in run("validate", "absent\x1b[2J").stderr
