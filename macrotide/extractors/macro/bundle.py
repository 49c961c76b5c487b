"""Several replies that only make sense together, archived as one file."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Sequence


def bundle(replies: Sequence[bytes]) -> bytes:
    """A zip without clock times, so the same replies give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for position, reply in enumerate(replies):
            archive.writestr(zipfile.ZipInfo(f"{position:05d}"), reply)
    return buffer.getvalue()


def unbundle(data: bytes) -> list[bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return [archive.read(name) for name in archive.namelist()]
