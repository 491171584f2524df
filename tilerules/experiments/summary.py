"""The groups' summaries as a table of text."""

import math
from typing import Any

from tilerules.model.fields.grid import format_size

_MOST_BARS = 6


def summary_table(
    groups: list[dict[str, Any]], *, weighted: bool, any_goal: bool
) -> tuple[list[str], list[list[str]]]:
    """A setting gets a column only if it differs between the groups, the score if `weighted`."""
    settings = [
        {key: group[key] for key in ("rule", "order", "init", "engine")} | group["parameters"]
        for group in groups
    ]
    keys = dict.fromkeys(key for each in settings for key in each)
    varying = [
        key for key in keys if any(each.get(key) != settings[0].get(key) for each in settings)
    ]
    steps = "steps to valid" if any_goal else "steps to stable"
    headers = ["size", *varying, "runs", "out of steps", steps, "median, 90%"]
    headers += ["last tiles", "best tiles: runs"]
    measures = ["tiles"]
    if weighted:
        headers += ["last score", "best score: runs"]
        measures.append("score")
    rows = [
        [
            format_size(group["size"]),
            *(str(own.get(key, "-")) for key in varying),
            f"{group['runs']:,}",
            f"{group['out_of_steps']:,}",
            _estimate(group["mean_steps"], group["mean_steps_interval"]),
            ", ".join(_or_dash(group["steps_quantiles"][share]) for share in ("0.5", "0.9")),
            *(cell for name in measures for cell in _last_and_best(group, name)),
        ]
        for group, own in zip(groups, settings, strict=True)
    ]
    return headers, rows


def _last_and_best(group: dict[str, Any], name: str) -> tuple[str, str]:
    last = _estimate(group[f"mean_{name}"], group[f"mean_{name}_interval"])
    return last, _bars(group[f"best_{name}_histogram"])


def _or_dash(value: int | None) -> str:
    return "-" if value is None else str(value)


def _estimate(mean: float | None, interval: list[float] | None) -> str:
    if mean is None:
        return "-"
    margin = interval[1] - mean if interval else 0
    if not margin:
        return f"{mean:.10g}"
    digits = max(0, 1 - math.floor(math.log10(margin)))
    return f"{mean:.{digits}f} +/- {margin:.{digits}f}"


def _bars(histogram: dict[int, int]) -> str:
    bars = [f"{number}: {runs}" for number, runs in histogram.items()]
    if len(bars) > _MOST_BARS:
        bars[_MOST_BARS // 2 : -_MOST_BARS // 2] = ["..."]
    return ", ".join(bars) or "none valid"
