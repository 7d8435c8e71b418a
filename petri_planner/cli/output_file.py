"""The file named by `-o`: checked before the work starts, and replaced only by a whole new one."""

import errno
import os
from collections.abc import Iterable
from contextlib import suppress

from petri_planner.cli import interrupts
from petri_planner.model.errors import InvalidInput


def names_standard_output(path: str | None) -> bool:
    return path in (None, "-", "/dev/stdout")


def check_writable(path: str, inputs: Iterable[str]) -> None:
    """Raise `InvalidInput` now for what would fail later, or would destroy an input."""
    if os.path.isfile(path) and any(os.path.exists(other) and os.path.samefile(path, other) for other in inputs):
        raise InvalidInput(f"Cannot write {path}: it is also an input.")
    try:
        if os.path.isdir(path) or not os.path.basename(path):
            raise OSError(errno.EISDIR, "It names a folder")
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        if not _is_device_or_pipe(path):
            with interrupts.postponed():
                open(_draft_path(path), "wb").close()
                os.remove(_draft_path(path))
    except OSError as error:
        raise _refusal(path, error) from None


def write_whole(path: str, text: str) -> None:
    data = text.encode(errors="backslashreplace")
    try:
        if _is_device_or_pipe(path):
            with open(path, "wb") as device:
                device.write(data)
        else:
            with interrupts.postponed():
                _replace(path, data)
    except OSError as error:
        raise _refusal(path, error) from None


def _replace(path: str, data: bytes) -> None:
    draft = _draft_path(path)
    try:
        with open(draft, "wb") as file:
            file.write(data)
        with suppress(FileNotFoundError):
            os.chmod(draft, os.stat(path).st_mode)
        os.replace(draft, os.path.realpath(path))
    finally:
        with suppress(FileNotFoundError):
            os.remove(draft)


def _draft_path(path: str) -> str:
    return os.path.join(os.path.dirname(os.path.realpath(path)), f".petri-planner-{os.getpid()}")


def _is_device_or_pipe(path: str) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)


def _refusal(path: str, error: OSError) -> InvalidInput:
    return InvalidInput(f"Cannot write {path}: {error.strerror}.")
