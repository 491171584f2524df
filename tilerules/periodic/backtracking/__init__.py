"""The depth-first search that solves a torus and lists the patterns of a window."""
