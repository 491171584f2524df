"""What makes test input: Hypothesis strategies, and valid patterns built from the tiles."""
