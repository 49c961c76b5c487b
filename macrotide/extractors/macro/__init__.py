"""Macro data services: FRED, ALFRED, the FRED-MD site and SDMX."""
