"""Means with confidence intervals, and quantiles that respect the step limit."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

QUANTILES = (0.1, 0.25, 0.5, 0.75, 0.9, 0.99)

_UPPER_TAIL = 0.975
_FEWEST_CLUSTERS = 4


def student_quantile(freedom: int) -> float:
    """The 97.5% point of Student's t: exact up to 2 degrees of freedom, then Fisher's series."""
    if freedom == 1:
        return math.tan(math.pi * (_UPPER_TAIL - 0.5))
    if freedom == 2:
        return (2 * _UPPER_TAIL - 1) / math.sqrt(2 * _UPPER_TAIL * (1 - _UPPER_TAIL))
    z = NormalDist().inv_cdf(_UPPER_TAIL)
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
    )
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))


def mean(values: NDArray[np.int64], counted: NDArray[np.bool]) -> float | None:
    return float(values.mean(where=counted)) if counted.any() else None


def interval(
    values: NDArray[np.int64], counted: NDArray[np.bool], cluster: int
) -> list[float] | None:
    """The 95% confidence interval for the mean of the `counted` values.

    Each `cluster` values in a row may be correlated, as runs that share an update order are. The
    interval widens if the clusters differ more than independent values would.
    """
    count, centre = int(counted.sum()), mean(values, counted)
    if centre is None or count < 2:
        return None
    deviations = values - centre
    deviations *= counted
    variance = deviations @ deviations / (count * (count - 1))
    clusters = -(-len(values) // cluster)
    if cluster > 1 and clusters >= _FEWEST_CLUSTERS:
        sums = np.add.reduceat(deviations, np.arange(0, len(values), cluster))
        variance = max(variance, sums @ sums * clusters / (clusters - 1) / count**2)
    margin = student_quantile(count - 1) * math.sqrt(variance)
    return [centre - margin, centre + margin]


def quantiles(steps: NDArray[np.int64], finished: NDArray[np.bool]) -> dict[str, int | None]:
    """The steps within which each share of all runs finished; None if fewer than that did."""
    ordered = np.sort(steps[finished])
    ranks = {share: math.ceil(share * len(steps) - 1e-9) for share in QUANTILES}
    return {
        str(q): int(ordered[n - 1]) if 0 < n <= len(ordered) else None for q, n in ranks.items()
    }


def histogram(values: NDArray[np.int64]) -> dict[int, int]:
    found, counts = np.unique(values, return_counts=True)
    return dict(zip(found.tolist(), counts.tolist(), strict=True))
