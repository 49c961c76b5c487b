"""`auto` and the two regressions that it combines with the autoregression."""
