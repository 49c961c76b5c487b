"""Keeps keys out of messages, logs and archived bytes."""

from __future__ import annotations

import logging
import re
from urllib.parse import quote_plus

MASK = "REDACTED"
_KEY_PARAMETER = re.compile(r"(?i)([?&](?:api[_-]?key|access[_-]?token|auth|key|password|secret|token)=)[^&\s'\"]+")
_USER_INFO = re.compile(r"(?i)(https?://)[^/\s@]+@")
# Replacing a shorter string inside a body could change data.
_SHORTEST_SECRET = 8
_secrets: set[str] = set()


def register(secret: str) -> None:
    """Hide this value wherever it turns up, for the life of the process."""
    if len(secret) >= _SHORTEST_SECRET:
        _secrets.update((secret, quote_plus(secret)))


def redact(text: str) -> str:
    for secret in tuple(_secrets):
        text = text.replace(secret, MASK)
    return _USER_INFO.sub(r"\1", _KEY_PARAMETER.sub(rf"\1{MASK}", text))


def redact_body(body: bytes) -> bytes:
    """Some services echo the request, key included."""
    for secret in tuple(_secrets):
        body = body.replace(secret.encode(), MASK.encode())
    return body


def _redact_record(record: logging.LogRecord) -> bool:
    record.msg, record.args = redact(record.getMessage()), None
    return True


# urllib3 logs whole request lines when debugging is on.
for _name in ("urllib3.connectionpool", "urllib3.connection"):
    logging.getLogger(_name).addFilter(_redact_record)
