"""Text as a grid: a drawing, a table with or without headings, or a map of MovingAI's."""

import itertools
import re
from dataclasses import replace

from tilerules.base.errors import InputError
from tilerules.files.grids.entries import Entries, from_drawing, from_table, number_in
from tilerules.files.patterns.blocks import NumberedLine
from tilerules.files.patterns.headings import are_numbered, count_up
from tilerules.files.patterns.rows import refuse_abridged, split_cells
from tilerules.files.patterns.table import ORNAMENT
from tilerules.model.blanks import has_signs
from tilerules.model.fields.maps import GIVE_EACH_A_SIGN, SIGNS
from tilerules.model.pixels import lines_of, rows_of

Table = list[list[str]]

_MOVING_AI = re.compile(
    r"\s*type\s+\w+\s+(?:(?:height\s+(\d{1,9})|width\s+(\d{1,9}))\s+){2}map\s*\n", re.I
)
# Its terrains: out of bounds, trees, water, and then ground and swamp, which can be walked on.
_TERRAINS = str.maketrans("@OTWGS", "###-..")
_WORD = re.compile(r"[^\W\d_]{3,}")
_FRACTION_OR_NEGATIVE = re.compile(r"[0-9]\.[0-9]|-[0-9]")
_STRETCH_OF_SIGNS = re.compile(r"[-#.?0-9 ]*(?:[#?]|\.\.)[-#.?0-9 ]*|[-. ]+")
_SLASH_BETWEEN_ROWS = re.compile(r"(?<![^\W\d])/")
_QUOTE_OR_BAR = re.compile(r'"|^\s*\|(?:\s+[^\s|]+\s+\|){2}')
# Enough lines to tell a table from a drawing, and titles from rows.
_TOP_LINES = 16


def read_text_grid(text: str, dimensions: int, *, staggered: bool, numbers: bool) -> Entries:
    """In 3D, blank lines part the layers. With `staggered`, indents mean nothing.

    With `numbers`, whatever stands between separators is one cell, even if it could be a drawing.
    """
    if header := _MOVING_AI.match(text):
        return _moving_ai(text[header.end() :].split(), int(header[1] or 0), int(header[2] or 0))
    lines = _without_titles(list(enumerate(text.split("\n"), 1)))
    layers = _layers(lines) if dimensions == 3 else [lines]
    tables = [_table(layer, numbers=numbers) for layer in layers]
    if all(tables):
        return from_table(list(filter(None, tables)))
    texts = ["\n".join(line for _, line in layer) for layer in layers]
    laid = [rows_of(lines_of(text), SIGNS, staggered=staggered) for text in texts]
    return replace(
        from_drawing([each.rows for each in laid]),
        is_table=any(re.search(r"[0-9][ \t,;]+[0-9]|[,;]", text) for text in texts),
        doubt=next((f"{each.doubt} ({GIVE_EACH_A_SIGN})" for each in laid if each.doubt), None),
    )


def is_table(text: str) -> bool:
    """Whether the text has entries of several characters, or headings, unlike a drawing."""
    return "\n" in text.strip() and _table(list(enumerate(text.split("\n"), 1))) is not None


def _moving_ai(rows: list[str], height: int, width: int) -> Entries:
    if len(rows) != height or {len(row) for row in rows} != {width}:
        raise InputError(
            f"its header promises {height} rows of {width} cells, which is not what follows; "
            "is the file whole?"
        )
    return from_drawing([[row.translate(_TERRAINS) for row in rows]])


def _without_titles(lines: list[NumberedLine]) -> list[NumberedLine]:
    """Without ornaments, and without the lines at either end that hold words of their own."""
    lines = [each for each in lines if not ORNAMENT.fullmatch(each[1])]
    drawn = [index for index, (_, line) in enumerate(lines) if has_signs(line.replace('""', ""))]
    if len(drawn) < 2:
        return lines
    body = "".join(lines[index][1] for index in drawn[len(drawn) // 2 :][:_TOP_LINES])
    middle = lines[drawn[len(drawn) // 2]][1]
    cells = {cell.lower() for cell in split_cells(middle)}

    def is_title(index: int) -> bool:
        line = lines[index][1]
        own = split_cells(line)
        if len(own) == len(split_cells(middle)) > 1 and not line.startswith("# "):
            return False
        if any(cell.lower() in cells for cell in own if _WORD.fullmatch(cell)):
            return False
        # A row of walls such as XXXX has one letter, and a row with a label has the usual length.
        words = [word for word in _WORD.findall(line) if len(set(word.lower())) > 2]
        is_label = len(line) == len(middle) and line[0] == line[-1] and line[0] in body
        return bool(words) and not is_label

    kept = list(itertools.dropwhile(is_title, drawn))
    kept = list(itertools.dropwhile(is_title, kept[::-1]))[::-1]
    return lines[kept[0] : kept[-1] + 1] if kept and kept != drawn else lines


def _layers(lines: list[NumberedLine]) -> list[list[NumberedLine]]:
    groups = itertools.groupby(lines, lambda each: bool(each[1].strip()))
    return [list(group) for is_drawn, group in groups if is_drawn] or [lines]


def _cells(line: str) -> list[str]:
    """With the empty cells before the first, even if tabs part them."""
    tabs = len(line) - len(line.lstrip("\t")) if "\t" in line.strip() else 0
    return [""] * tabs + split_cells(line)


def _table(lines: list[NumberedLine], *, numbers: bool = False) -> Table | None:
    """The cells of a table, without its headings. None if the lines are a drawing."""
    drawn = [index for index, (_, line) in enumerate(lines) if has_signs(line.replace('""', ""))]
    top = [lines[index][1] for index in drawn[:_TOP_LINES]]
    if not top or not _could_be_table(top, numbers):
        return None
    lines = [each for each in lines[drawn[0] : drawn[-1] + 1] if each[1].strip(' "')]
    rows = [_cells(line) for _, line in lines]
    starts = [next((at for at, cell in enumerate(row) if cell), 0) for row in rows if row]
    margin = min(starts, default=0)
    whole = [row[margin:] for row in rows]
    rows = _without_headings(whole)
    is_marked = numbers or rows is not whole or any(map(_QUOTE_OR_BAR.search, top[:2]))
    if not (is_marked and any(rows)) and _is_drawing(rows, top):
        return None
    return _filled(rows, lines[-len(rows) :], len(whole[-1]) - len(rows[-1]) + margin)


def _could_be_table(top: list[str], numbers: bool) -> bool:
    if any(_SLASH_BETWEEN_ROWS.search(line) for line in top):
        return False
    rows = [list(filter(None, split_cells(line))) for line in top]
    if all("e" in line and _is_value(line) for line in top):
        # A column of numbers, as numpy writes a 1D array.
        return True
    if len(top) == 1 and not numbers:
        # One line may be several rows, as "0.1 1.0" and "10,01" are.
        are_values = all(map(_is_value, rows[0])) and not all(map(str.isdigit, rows[0]))
        return are_values and "," in top[0]
    return any(len(row) > 1 for row in rows)


def _is_drawing(rows: Table, top: list[str]) -> bool:
    """Whether what looks like cells is single signs, or stretches of them with gaps between."""
    entries = set(itertools.chain.from_iterable(rows))
    longer = [each for each in entries if len(each) > 1]
    others = [each for each in longer if not _is_value(each)]
    if any(mark in line for line in top for mark in ",;") or "\t" in top[0].strip():
        return not longer or any(map(_STRETCH_OF_SIGNS.fullmatch, others))
    if not longer or not all(each.isalnum() and len(set(each)) > 1 for each in others):
        return True
    # Between spaces, 111 is a stretch of wall unless it lines up with the other rows.
    return len(set(map(len, rows))) > 1 and not any(map(_FRACTION_OR_NEGATIVE.search, longer))


def _is_value(cell: str) -> bool:
    return number_in(cell.strip()) is not None or cell.lower() in ("n/a", "<na>")


def _without_headings(rows: Table) -> Table:
    """Without the names that are plainly those of columns and rows; `rows` itself if it has none.

    A bare count such as 0, 1, 2 may as well be cells, so `counts` decides on that.
    """
    top, *body = rows
    if not body:
        return rows
    names = [row[0] for row in body if row]
    has_row_names = count_up(names) or _are_names(names)
    width = max(map(len, body))
    if has_row_names and top:
        has_corner = not top[0] or (len(top[0]) > 1 and not _is_value(top[0]) and len(top) >= width)
        columns = top[1:] if has_corner else top
        numbered = are_numbered(columns) and (count_up(columns) or not _is_value(columns[0]))
        fits = len(columns) >= width - 1 if has_corner else len(columns) == width - 1
        if len(columns) > 1 and len(names) > 1 and fits and (numbered or _are_names(columns)):
            return [row[1:] for row in body]
    others = set(itertools.chain.from_iterable(body[:_TOP_LINES]))
    # Letters above other letters are as likely to be regions.
    are_letters = len("".join(top)) == len(top) and sum(map(str.isalpha, others)) > (len(top) > 3)
    if _are_names(top) and len(top) >= width and others.isdisjoint(top) and not are_letters:
        return body
    if len(rows) > 2 and all(rows) and _are_names([row[0] for row in rows]) and len(top[0]) > 1:
        return [row[1:] for row in rows]
    return rows


def _are_names(cells: list[str]) -> bool:
    """As V1, V2, V3 are, or A, B, C, or any different words."""
    worded = all(re.search(r"[^\W\d]", cell) and not _is_value(cell) for cell in cells)
    if not worded or len(cells) < 2 or len(set(cells)) < len(cells):
        return False
    return are_numbered(cells) or (len(cells) > 2 and all(len(cell) > 1 for cell in cells))


def _filled(rows: Table, lines: list[NumberedLine], skipped: int) -> Table:
    """The rows with their empty cells at the end. `skipped` cells came before each."""
    width = max(map(len, rows))
    for row, (number, line) in zip(rows, lines, strict=True):
        if "..." in row or "\u2026" in row:
            refuse_abridged(line, number)
        if len(row) < width and max(map(line.count, ",;\t|")) < skipped + width - 1:
            cause = f"this row has {len(row)} cells, but another has {width}"
            raise InputError(f"{cause}; make the rows the same length", line=number)
    return [row + [""] * (width - len(row)) for row in rows]
