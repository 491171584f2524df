"""Lines of sight between the cells of a square 2D field."""

from functools import lru_cache

from tilerules.model.lattice import Offset


@lru_cache(maxsize=2**15)
def obstacles(target: Offset) -> tuple[tuple[Offset, ...], ...]:
    """What hides `target` from the origin: any one of these groups of cells being all walls.

    A group is a cell whose inside the line crosses, or the two beside a corner that it meets.
    """
    rows, columns = abs(target[0]), abs(target[1])
    down, right = (1 if side >= 0 else -1 for side in target)
    groups: list[tuple[Offset, ...]] = []
    row = column = 0
    while (row, column) != (rows, columns):
        # When the line leaves this row and this column, as shares of its length, cross-multiplied.
        leaves_row, leaves_column = (2 * row + 1) * columns, (2 * column + 1) * rows
        if leaves_row == leaves_column:
            groups.append((((row + 1) * down, column * right), (row * down, (column + 1) * right)))
        if leaves_row <= leaves_column:
            row += 1
        if leaves_column <= leaves_row:
            column += 1
        groups.append(((row * down, column * right),))
    return tuple(groups)
