"""A file that holds on to what the disk has no room for."""

import os

MAX_WAITING_BYTES = 64 * 2**20


class Spool:
    """Writes wait in memory until `flush` succeeds, so the file is always a prefix of what was written."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._written = os.fstat(descriptor).st_size
        self._waiting = bytearray()

    @property
    def is_full(self) -> bool:
        return len(self._waiting) > MAX_WAITING_BYTES

    def write(self, data: bytes | memoryview) -> int:
        self._waiting += data
        return len(data)

    def tell(self) -> int:
        return self._written + len(self._waiting)

    def flush(self) -> None:
        while self._waiting:
            count = os.write(self._descriptor, self._waiting)
            self._written += count
            del self._waiting[:count]

    def sync(self) -> None:
        os.fsync(self._descriptor)

    def close(self) -> None:
        try:
            self.flush()
        finally:
            os.close(self._descriptor)
