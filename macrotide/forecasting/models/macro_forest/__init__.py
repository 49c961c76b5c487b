"""The macroeconomic random forest: a linear equation whose coefficients a forest lets vary."""
