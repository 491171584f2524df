"""Files in an example's own terms: pictures, text maps and tables of tile numbers.

Each reader gives `Symbols`. `values.py` numbers those of an example, which makes its palette, and
`translation.py` goes between symbols and values by a palette that is already known.
"""
