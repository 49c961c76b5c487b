"""Finding, screening and ranking search terms."""
