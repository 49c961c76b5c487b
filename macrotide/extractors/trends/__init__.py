"""Google Trends: exported files, the web service, and the series made from their draws."""
