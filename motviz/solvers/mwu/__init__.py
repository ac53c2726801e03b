"""Multiplicative weights. Read `textbook.py` first; `method.py` runs it, or `long_steps.py`."""
