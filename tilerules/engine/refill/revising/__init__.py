"""What `refill` does with a full field, until `connected` and the limits on values hold.

Labels see only what is near, so the field is first filled without those keys. It is then *revised*:
a box is filled afresh, with a few cells held at chosen values, and is kept only if that helps.

- `requirement.py` says what a group and a limit have in common.
- `joining.py` is a group of `connected`. It searches the field with `../flooding.py`.
- `totals.py` is a limit on values.
- `boxes.py` chooses the patch for a change, and `sources.py` leads from cells to sites.
- `revision.py` tries the changes that they propose, one round after another.
"""
