"""Rules: the stages, the conditions and clauses that they are made of, and the cellwise rule."""
