"""Three ways to restate a problem as states whose sides bear labels."""
