"""Make Ctrl-C a `KeyboardInterrupt` in the main thread, whatever a solver is doing.

Solvers install their own SIGINT handlers while they run, and would swallow it. So SIGINT is blocked in every thread,
and one thread waits for it and passes it on as a signal that no solver listens to.
"""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_CAN_BLOCK = hasattr(signal, "pthread_sigmask")


def forward_to_main_thread() -> None:
    """Call this from the main thread before any other starts: threads inherit what is blocked."""
    if not _CAN_BLOCK:
        return
    signal.signal(signal.SIGUSR1, signal.default_int_handler)
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    threading.Thread(target=_forward, args=(threading.get_ident(),), daemon=True).start()


def _forward(main_thread: int) -> None:
    signal.sigwait({signal.SIGINT})
    signal.pthread_kill(main_thread, signal.SIGUSR1)
    # A second Ctrl-C means that saying goodbye is stuck, on a full pipe for instance.
    signal.sigwait({signal.SIGINT})
    os._exit(128 + signal.SIGINT)


@contextmanager
def postponed() -> Iterator[None]:
    """Hold Ctrl-C back while the main thread writes something that must be whole."""
    if _CAN_BLOCK:
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGUSR1})
    try:
        yield
    finally:
        if _CAN_BLOCK:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGUSR1})
