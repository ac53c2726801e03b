"""Graph formats. Each parser returns the file's graphs, with their nodes and edges as they stand.

NetworkX's own readers reject repeated labels and undeclared parallel edges, which real files have,
and they expand XML entities.
"""
