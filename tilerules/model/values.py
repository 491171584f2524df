"""What a cell can hold. Every array and table of values takes its type and its size from here."""

import numpy as np
from numpy.typing import NDArray

HIGHEST_VALUE = 255
"""A cell holds 0, or a colour from 1 up to this. So a field takes one byte for each cell."""

HIGHEST_DIGIT = 9
"""Up to this value, a row of cells can be written with no separators."""

Sign = np.int16
"""One entry of a drawing: a value, or a negative code such as that for "don't care"."""

Signs = NDArray[Sign]
