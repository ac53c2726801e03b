"""Column generation. Read `textbook.py` first; `method.py` runs it, or its accelerations."""
