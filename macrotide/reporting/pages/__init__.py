"""One module for each page of the report. A page without blocks is left out."""
