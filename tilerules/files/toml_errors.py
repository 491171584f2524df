"""A mistake in a problem file's TOML, worded for the person who typed it."""

import re

from tilerules.base.errors import InputError

_QUOTES = 'check the quotes and brackets: text goes in "...", a drawing in """..."""'
# Quotes that a letter follows at once open the next text rather than close this one.
_CLOSED_TEXT_OR_COMMENT = re.compile(r"""(?:"(?:\\.|[^"\\])*"|'[^']*')(?![\w#+])|#.*""")
_DRAWING = re.compile(r"""(?s)("{3}|'{3}).*?\1""")
_OPENS_DRAWING = re.compile(r"""(?m)^[^#\n]*[=\[,][ \t]*("{3}|'{3})""")
_KEY_OR_TABLE = re.compile(r"(?m)^\s*(\[\[?[\w.-]+\]|[A-Za-z][\w-]*\s*=)")


def syntax_error(error: ValueError, text: str) -> InputError:
    cause, _, place = str(error).partition(" (at ")
    number = re.match(r"line (\d+)", place)
    line = int(number[1]) if number else text.rstrip().count("\n") + 1
    lines, fix = text.split("\n"), _QUOTES
    if re.fullmatch(r"[\s0-9#+]+", text):
        fix = 'put the lines [[tiles]] and pixels = """ above the drawing, and """ below it'
    elif re.search("[\u2018\u2019\u201c\u201d]", lines[line - 1]):
        fix = "replace the curly quotes with straight ones"
    elif re.match("Unescaped|Invalid hex|Escaped character", cause):
        fix = "write / in a path, and save the file as UTF-8"
    elif unclosed := _unclosed_drawing(text, line) or _unclosed_text(text, line, cause):
        line, quotes = unclosed
        cause = f"the text that starts with {quotes} has no closing {quotes}"
        fix = (
            "add it" if len(quotes) == 3 else 'add it, or put a text of several lines in """..."""'
        )
    return InputError(f"not valid TOML ({cause}); {fix}", line=line)


def _unclosed_drawing(text: str, line: int) -> tuple[int, str] | None:
    """Triple quotes that never close, or close only where the next drawing was meant to open."""
    at = 0
    while opening := _OPENS_DRAWING.search(text, at):
        quotes, first = opening[1], text.count("\n", 0, opening.start()) + 1
        end = text.find(quotes, opening.end())
        if first > line:
            return None
        if end < 0:
            return first, quotes
        at = end + len(quotes)
        is_just_before = 0 <= line - (text.count("\n", 0, at) + 1) <= 1
        if is_just_before and _KEY_OR_TABLE.search(text, opening.end(), end):
            return first, quotes
    return None


def _unclosed_text(text: str, line: int, cause: str) -> tuple[int, str] | None:
    """A quote that its line does not close. After a lone ', the parser names the file's end."""
    lines = _DRAWING.sub(lambda found: "\n" * found[0].count("\n"), text).split("\n")
    searches_all = cause == 'Expected "\'"'
    for number in range(line, 0 if searches_all else line - 1, -1):
        rest = _CLOSED_TEXT_OR_COMMENT.sub("", lines[number - 1])
        if opening := re.search(r"""[=\[,]\s*(["'])|^\s*(["'])""", rest):
            return number, opening[1] or opening[2]
    return None
