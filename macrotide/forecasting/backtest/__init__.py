"""Runs models over many origins. A single forecast is the same thing with one origin to report."""
