import codecs
import json
import signal

import pytest
from support.commands import CASES, as_lines, case, json_lines, run, start

from petri_planner.cli.update_lines import open_updates
from petri_planner.model.errors import InvalidInput
from petri_planner.model.limits import MAX_FILE_BYTES
from petri_planner.model.update import Update

TASK = case("state-updates")
LINES = '{"add_objects": ["café - room"]}\n{"add_goals": "(robot-at café)"}\n'


@pytest.mark.parametrize("name", ["state-updates", "goal-and-constraint-updates"])
def test_each_line_gets_the_expected_answer(name):
    expected = json.loads((CASES / name / "expected.json").read_text())
    done = run("stream", *case(name, "updates.jsonl"))
    first, *answers = json_lines(done.stdout)
    assert (done.returncode, first["status"], first["revision"]) == (0, expected["status"], 0)
    for answer, wanted in zip(answers, expected["after_each_update"], strict=True):
        assert (answer["status"], answer["revision"]) == (wanted["status"], wanted["revision"])
        assert all(sorted(one["goals"] + one["constraints"]) in wanted["conflicts"] for one in answer["conflicts"])


@pytest.mark.parametrize(
    "data",
    [
        LINES.encode("utf-8-sig"),
        LINES.rstrip().encode(),
        LINES.replace("\n", "\r\n").encode("cp1252"),
        LINES.replace("\n", "\r").encode(),
        ("\n \t\n" + LINES.replace("\n", "\n\n")).encode(),
        LINES.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + LINES.encode("utf-16-be"),
        LINES.encode("utf-16-le"),
        LINES.encode("utf-16-be"),
        LINES.encode("utf-32"),
    ],
    ids=range(10),
)
def test_lines_read_the_same_however_they_were_saved(data, tmp_path):
    (tmp_path / "u").write_bytes(data)
    updates = [update for line in open_updates(str(tmp_path / "u")) if (update := line.parse())]
    assert updates == [Update(add_objects=["café - room"]), Update(add_goals=["(robot-at café)"])]


def test_line_past_the_limit_is_refused_and_the_next_is_read(tmp_path):
    (tmp_path / "u").write_bytes(b"x" * (2 * MAX_FILE_BYTES + 5) + b"\n{}\n")
    long, short = open_updates(str(tmp_path / "u"))
    with pytest.raises(InvalidInput, match="limit of 16 MiB"):
        long.parse()
    assert (short.number, short.parse()) == (2, Update())


def test_bad_lines_name_their_place_and_the_stream_goes_on(tmp_path):
    bad = b'nonsense\n\n[1]\n{"add_gaols": []}\n{"add_goals": ["(robot-at moon)"]}\n\xff\x00\n{"add_goals":"\\ud800"}\n'
    done = run("stream", *TASK, "--record", tmp_path / "bag", input=bad + b'{"add_goals": ["(free)"]}')
    _, *refused, last = json_lines(done.stdout)
    assert {(answer["status"], answer["revision"]) for answer in refused} == {("invalid", 0)}
    assert [answer["message"].split(":")[:2] for answer in refused] == [["<stdin>", line] for line in "134567"]
    assert (done.returncode, last["status"], last["revision"]) == (0, "solved", 1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_each_answer_comes_before_the_next_line_and_ctrl_c_ends_the_wait(encoding):
    with start("stream", *TASK) as process:
        assert json.loads(process.stdout.readline())["revision"] == 0
        process.stdin.write('{"add_goals": ["(free)"]}\r\n'.encode(encoding))
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["revision"] == 1
        process.send_signal(signal.SIGINT)
        last = json.loads(process.stdout.read())
        assert (last["status"], last["revision"], process.wait(), process.stderr.read()) == ("cancelled", 1, 130, b"")


def test_closed_pipe_ends_the_stream_quietly():
    with start("stream", *TASK) as process:
        process.stdout.readline()
        process.stdout.close()
        process.stdin.write(as_lines([{"add_goals": ["(free)"]}]))
        process.stdin.flush()
        assert (process.wait(), process.stderr.read()) == (141, b"")


def test_task_that_cannot_be_loaded_is_one_line_and_its_exit_code(tmp_path):
    done = run("stream", *case("unclosed-bracket"), "--record", tmp_path / "bag")
    assert (done.returncode, [answer["status"] for answer in json_lines(done.stdout)]) == (30, ["invalid"])
    assert not (tmp_path / "bag").exists()
