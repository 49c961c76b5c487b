"""Bytes from a service or a file, turned into plain records."""
