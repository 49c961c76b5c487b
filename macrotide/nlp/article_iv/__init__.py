"""IMF Article IV reports: from page text to passages, topics and tone."""
