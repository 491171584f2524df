"""The kinds of proof of a bound, and the two that are found at once: by cover and by cliques."""
