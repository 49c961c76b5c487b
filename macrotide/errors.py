"""Errors whose message is meant for the user: what failed, why, and what to do next."""

from collections.abc import Iterable
from difflib import get_close_matches


class MacrotideError(Exception):
    """Work that failed. The command line exits with 1."""


class UsageError(MacrotideError):
    """A wrong call or wrong settings. The command line exits with 2."""


class InputError(MacrotideError):
    """A file or a reply that cannot be read, or could be read in more than one way."""


class SkippedError(InputError):
    """A readable file that is not what its source collects. It is recorded with the reason, and is no failure."""


class SampleTooShortError(MacrotideError):
    """Too few observations for a model or a test."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them."""
    choices = sorted(known)
    if nearest := get_close_matches(name, choices, n=1):
        return f"Did you mean '{nearest[0]}'?"
    if not choices:
        return "There are none yet."
    return f"Choose from: {', '.join(choices[:40])}{', ...' if len(choices) > 40 else ''}."
