"""From what was known at an origin to forecasts. Knows no files and no SQL."""
