"""Whether a network is connected, as a two-valued cost (the paper's section 6.3)."""
