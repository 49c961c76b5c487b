"""One factor from a macro panel and single articles, and the forecast built on it."""
