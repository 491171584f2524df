"""What a check tells its user: a verdict for each property, and the report of them all."""
