"""The machinery of multiplicative weights. It also gives column generation a start."""
