"""What tiles lie on: a field's size, edges, mask and map, and the patterns that fill it."""
