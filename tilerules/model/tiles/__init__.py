"""Tiles, their orientations, and the templates that follow from them."""
