"""Text to passages, keywords, topics and scores: pure functions and fitted objects."""
