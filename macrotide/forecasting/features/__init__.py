"""The as-of panel: what a model may see at one origin."""
