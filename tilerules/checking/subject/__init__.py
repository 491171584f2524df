"""The rule under test, and the sizes on which it is tested."""
