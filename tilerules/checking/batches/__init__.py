"""Judging many fields of one size at once, with arrays."""
