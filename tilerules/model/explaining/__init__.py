"""What we tell an author about their problem: how it was understood, and what may be a slip."""
