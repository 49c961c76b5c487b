"""What can go wrong with a request. No message ever holds a key."""

from __future__ import annotations

from typing import TYPE_CHECKING

from macrotide.errors import MacrotideError

if TYPE_CHECKING:
    from macrotide.extractors.http.reply import Reply


class HttpError(MacrotideError):
    """A request gave no usable reply."""


class RefusedError(HttpError):
    """The client's own rules forbid the request: scheme, address, robots.txt or size."""


class StatusError(HttpError):
    """The server answered with an error status; `reply` holds what it said."""

    def __init__(self, message: str, reply: Reply) -> None:
        super().__init__(message)
        self.reply = reply
