"""paho's client, reading ahead. On its own it asks the socket four times a message."""

from io import BytesIO
from typing import override

from paho.mqtt.client import Client

# More than a TLS record holds, so that no decrypted bytes stay behind in the socket.
_READ_AHEAD = 32 * 1024


class BufferedClient(Client):
    """For one connection."""

    _buffer, _size = BytesIO(), 0

    @property
    def pending(self) -> bool:
        """Bytes have left the socket, so no event tells of them, and are not yet read."""
        return self._buffer.tell() < self._size

    @override
    def _sock_recv(self, bufsize: int) -> bytes:
        if data := self._buffer.read(bufsize):
            return data
        data = super()._sock_recv(_READ_AHEAD)
        self._buffer, self._size = BytesIO(data), len(data)
        return self._buffer.read(bufsize)
