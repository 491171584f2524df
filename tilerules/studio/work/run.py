"""The run on screen: a `Simulation`, and its frames."""

import itertools
import time

import numpy as np

import tilerules as tr
from tilerules.drawing.cells.excerpt import Excerpt
from tilerules.drawing.cells.painting import pattern_looks, price_looks
from tilerules.drawing.formats.canvas import Canvas
from tilerules.drawing.style import Style
from tilerules.drawing.words import faults, worth
from tilerules.model.lattice import Offset, add, box
from tilerules.running.result import Best
from tilerules.studio import requests
from tilerules.studio.document.loading import file_stem, load_text
from tilerules.studio.requests import Answer
from tilerules.studio.work.commands import command, rule_options
from tilerules.studio.work.parameters import moved, sliders
from tilerules.studio.work.patterns import file_data, judged, pattern_data

_SIDE = 512
_LARGEST_CELL = 80
_STEPPING_SECONDS = 0.02


class LiveRun:
    def __init__(self, start: requests.StartRun) -> None:
        self._start = start
        self._problem = problem = load_text(start.text, start.name)
        self._rule_options = rule_options(problem, start)
        self._origin = start.origin and judged(problem, start.origin)
        self._simulation = tr.Simulation(
            problem,
            rule=start.rule,
            parameters=moved(problem, start),
            seed=start.seed,
            init=self._origin or "random",
        )
        self._shown: tr.Analysis = self._simulation.analysis
        self._excerpt = Excerpt.square(self._shown.grid, Style(), _SIDE)
        earlier = start.best and judged(problem, start.best)
        self._best = earlier if earlier and earlier.valid else None
        self._told_best: tr.Analysis | None = None

    def opening(self, room: requests.Room, view: requests.View) -> Answer:
        self._canvas = Canvas.filling(self._shown, self._excerpt, room, _LARGEST_CELL)
        return {
            "picture": self._canvas.picture(),
            "note": self._excerpt.note,
            "continues": self._origin is not None,
            "sliders": [
                slider._asdict() for slider in sliders(self._problem.rule(self._start.rule))
            ],
            "priced": self._simulation.prices is not None,
            "frame": self._frame(view, at_rest=False),
        }

    def step(self, step: requests.StepRun) -> Answer:
        """Up to `count` steps: fewer if they would hold up the frame."""
        simulation, deadline = self._simulation, time.monotonic() + _STEPPING_SECONDS
        goal, chunk = simulation.steps + step.count, 1
        while simulation.steps < goal:
            simulation.step(min(chunk, goal - simulation.steps))
            chunk += 1 + chunk // 4
            if time.monotonic() > deadline or simulation.stable:
                break
        return self._frame(step.view, at_rest=step.count == 0)

    def inspect(self, cell: Offset) -> Answer:
        analysis = self._shown
        why = analysis.why(cell)  # It refuses a cell that is not in the field.
        return {
            "value": int(analysis.field[cell]),
            "cover": int(analysis.levels[cell]),
            "outside": analysis.grid.resolve(cell) is None,
            "why": why,
            "covered": list(_covered_with(analysis, cell)),
        }

    def export(self, export: requests.Export) -> Answer:
        pattern = self._origin if export.origin else self._shown
        if pattern is None:
            raise tr.InputError("this run began from a random field, which its seed gives")
        return {"content": file_data(pattern, export.suffix)}

    def _frame(self, view: requests.View, *, at_rest: bool) -> Answer:
        simulation, region, style = self._simulation, self._excerpt.region, Style()
        # Settling is slow, so it is done only for a best pattern that is looked at.
        settles = at_rest and view == "best"
        is_own = self._keep_if_best(simulation.best if settles else simulation.best_seen)
        live = simulation.analysis
        self._shown = shown = (self._best if view == "best" else None) or live
        if view == "prices" and (prices := simulation.prices) is not None:
            painted = price_looks(live, prices, region, style)
        else:
            painted = pattern_looks(shown, region, style)
        if shown is live or (settles and is_own):
            repeat = self._command(saving_best=shown is not live)
        else:
            repeat = f"tilerules show {file_stem(self._start.name)}.json"
        improved, self._told_best = self._best is not self._told_best, self._best
        return {
            "step": simulation.steps,
            "stable": simulation.stable,
            "score": live.score,
            "valid": live.valid,
            "best": self._best and self._best.score,
            "bestPattern": pattern_data(self._best) if self._best and improved else None,
            "shown": {"worth": worth(shown), "faults": faults(shown)},
            "letters": self._canvas.letters(painted),
            "looks": self._canvas.new_looks(),
            "legend": self._canvas.legend(painted[1]),
            "pattern": pattern_data(shown),
            "command": repeat,
        }

    def _keep_if_best(self, found: Best | None) -> bool:
        """Whether `found` is as good as any before it, and is now the best."""
        if found is None or (self._best and self._problem.prefers(self._best.score, found.score)):
            return False
        if self._best is None or not np.array_equal(self._best.field, found.field):
            self._best = found.analysis
        return True

    def _command(self, *, saving_best: bool) -> str:
        """The command prints the last state, and saves the best pattern."""
        stem = file_stem(self._start.name)
        options = [*self._rule_options]
        options += ["--init", f"{stem}-start.json"] if self._origin else []
        options += ["--steps", str(self._simulation.steps), "--no-stop"]
        options += ["--out", f"{stem}.png"] if saving_best else []
        return command("run", self._start, *options)


def _covered_with(analysis: tr.Analysis, cell: Offset) -> set[Offset | None]:
    """The cells that the placements on `cell` cover."""
    orientations = analysis.problem.tileset.orientations
    return {
        analysis.grid.resolve(add(tuple(anchor), offset))
        for index, anchors, seen in analysis.placements(box(cell, (1,) * len(cell)))
        for anchor, covering in zip(anchors.tolist(), seen, strict=True)
        for offset, _ in itertools.compress(orientations[index].variant.pixels, covering)
    }
