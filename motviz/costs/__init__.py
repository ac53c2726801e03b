"""Cost structures. Each implements the oracles of `motviz.core`, and knows no solver."""
