"""Series computed from others by a formula in the settings."""
