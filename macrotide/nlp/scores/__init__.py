"""Scores for news articles: word lists, term rules, VADER and the economy's tone."""
