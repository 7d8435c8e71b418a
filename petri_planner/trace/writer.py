"""A rosbag2 MCAP bag in which each message reaches the operating system before `write` returns.

`rosbags` collects messages in a chunk of 1 MiB, which a kill would lose. So each message here is a chunk of its own,
and a killed bag lacks only its index and `metadata.yaml`. Writes are not synced, so a power cut can lose the latest.
"""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Final, cast

from rosbags.interfaces import Connection, Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import StoragePlugin, Writer, WriterError
from rosbags.rosbag2.storage_mcap import McapWriter

from petri_planner.model.errors import InvalidInput
from petri_planner.trace.messages import PACKAGE, typestore
from petri_planner.trace.spool import MAX_WAITING_BYTES, Spool
from petri_planner.trace.storage import read_messages, storage_files

# The oldest that `rosbags` writes, and so the one that most ROS distributions read.
_ROSBAG2_VERSION: Final = 8
_LATCHED = {PACKAGE + name for name in ("Task", "ChangeLog", "Result", "Explanation")}
_FOREVER = QosTime(9223372036, 854775807)
_DRAFT_FOLDER = ".resuming"


class BagWriter:
    """Only the constructor raises. Later faults go to `on_error`, each once, and stay in `error` while they last."""

    def __init__(self, path: Path, on_error: Callable[[str], None], *, resume: bool = False) -> None:
        self.path = path
        self.error = ""
        self._on_error = on_error
        self._connections: dict[tuple[str, str], Connection] = {}
        self._last_stamp = 0
        self._is_open = False
        try:
            if resume:
                self._reopen()
            else:
                self._open(path)
        except WriterError:
            raise InvalidInput(f"Cannot record to {path}: it exists already. Name a new folder.") from None
        except OSError as error:
            raise InvalidInput(f"Cannot record to {path}: {error.strerror}.") from None

    def write(self, topic: str, message_type: str, data: bytes, stamp_ns: int | None = None) -> None:
        if not self._is_open:
            return
        self._add(topic, message_type, data, time.time_ns() if stamp_ns is None else stamp_ns)
        try:
            self._flush()
            self.error = ""
        except OSError as error:
            if self._spool.is_full:
                self._abandon()
                self._fail(f"{error.strerror}. Recording has stopped with {MAX_WAITING_BYTES // 2**20} MiB unwritten")
            else:
                self._fail(f"{error.strerror}. Planning goes on, and the trace will catch up when it can")

    def close(self) -> None:
        if not self._is_open:
            return
        self._is_open = False
        try:
            self._writer.close()
        except OSError as error:
            self._fail(f"{error.strerror}. It can be read as far as it was written")

    def _open(self, folder: Path) -> None:
        self._writer = Writer(folder, version=_ROSBAG2_VERSION, storage_plugin=StoragePlugin.MCAP)
        self._writer.open()
        self._storage = cast(McapWriter, self._writer.storage)
        self._storage.bio.close()
        self._spool = Spool(os.open(self._storage.path, os.O_WRONLY | os.O_APPEND))
        self._storage.bio = self._spool  # type: ignore[assignment]
        self._is_open = True

    def _reopen(self) -> None:
        """An MCAP file cannot be appended to, so copy what is whole, and let the copy take the old file's place."""
        old_files = storage_files(self.path)
        if len(old_files) != 1 or old_files[0].suffix != ".mcap" or old_files[0] == self.path:
            raise InvalidInput(f"Cannot go on recording in {self.path}: the planner did not write this bag.")
        with _empty_folder(self.path / _DRAFT_FOLDER) as drafts:
            self._open(drafts / old_files[0].stem)
            try:
                for message in read_messages(self.path, None, []):
                    if message.message_type not in typestore().types:
                        raise InvalidInput(f"Cannot go on recording in {self.path}: it also holds {message.topic}.")
                    self._add(*message)
                    self._spool.flush()
                self._flush()
                self._spool.sync()
                self._writer.metapath = self.path / "metadata.yaml"
                self._writer.metapath.unlink(missing_ok=True)
                self._storage.path.replace(old_files[0])
            except BaseException:
                self._abandon()
                raise

    def _add(self, topic: str, message_type: str, data: bytes, stamp_ns: int) -> None:
        if (topic, message_type) not in self._connections:
            self._connections[topic, message_type] = self._writer.add_connection(
                topic, message_type, typestore=typestore(), offered_qos_profiles=[_qos(message_type)]
            )
        # Readers sort by time, and the order must outlast a clock that is set back.
        self._last_stamp = max(stamp_ns, self._last_stamp + 1)
        self._writer.write(self._connections[topic, message_type], self._last_stamp, data)

    def _flush(self) -> None:
        if self._storage.chunk.msgs:
            self._storage.close_chunk()
        self._spool.flush()

    def _abandon(self) -> None:
        self._is_open = False
        with suppress(OSError):
            self._spool.close()

    def _fail(self, cause: str) -> None:
        fault = f"Cannot write the trace {self.path}: {cause}."
        if fault != self.error:
            self.error = fault
            self._on_error(fault)


@contextmanager
def _empty_folder(path: Path) -> Iterator[Path]:
    shutil.rmtree(path, ignore_errors=True)
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def _qos(message_type: str) -> Qos:
    """What `ros2 bag play` publishes the topic with."""
    durability = QosDurability.TRANSIENT_LOCAL if message_type in _LATCHED else QosDurability.VOLATILE
    depth = 1 if message_type in _LATCHED else 1000
    return Qos(
        QosHistory.KEEP_LAST,
        depth,
        QosReliability.RELIABLE,
        durability,
        _FOREVER,
        _FOREVER,
        QosLiveliness.AUTOMATIC,
        _FOREVER,
        False,
    )
