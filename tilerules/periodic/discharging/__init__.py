"""Proving a bound by discharging. `program.py` gives the argument, and `search.py` the steps."""
