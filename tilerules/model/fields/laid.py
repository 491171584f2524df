"""The pieces of a solid pattern, in the form that the judge, the engines and the solvers share."""

import numpy as np
from numpy.typing import NDArray

Laid = NDArray[np.intp]
"""A row for each piece: its orientation, and the flat index of its anchor's cell."""
