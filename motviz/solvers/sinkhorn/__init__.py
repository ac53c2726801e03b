"""Sinkhorn. Read `textbook.py` first; `method.py` runs it, or the accelerations beside it."""
