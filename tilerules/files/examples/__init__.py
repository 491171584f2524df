"""Files in an example's own terms: pictures, text maps and tables of tile numbers.

Each reader gives `Symbols`. `values.py` numbers those of an example, which makes its palette.
With a palette in hand, `writing.py` turns a pattern into symbols, and `matching.py` reads them
back, as a pattern or as a half-painted map.
"""
