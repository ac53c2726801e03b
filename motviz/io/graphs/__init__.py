"""Graph formats. Each parser returns the file's nodes and edges as they stand.

NetworkX's own readers reject repeated labels and undeclared parallel edges, which real files have.
"""
