"""Ridge, elastic net and their adaptive forms, tuned on forward-chaining folds."""
