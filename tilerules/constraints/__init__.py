"""A problem in the one form that every engine and search reads.

`lowering.py` defines that form, and is the place to start. `layout.py` says which cells a search
may choose, `placements.py` where a shape can lie on them, and `instance.py` lists all that in
tables. `features.py` lets a method decline a problem that it does not understand.
"""
