"""A problem as the arrays that the kernel reads. `format.py` says what they mean."""
