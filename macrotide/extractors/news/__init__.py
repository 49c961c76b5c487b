"""News on the web: feeds, sitemaps and GDELT list articles; pages hold their text."""
