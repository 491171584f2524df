"""The run on screen: a `Simulation`, and its frames."""

import itertools
import time

import numpy as np

import tilerules as tr
from tilerules.analysis.totals import BrokenLimit
from tilerules.drawing.cells.excerpt import Excerpt
from tilerules.drawing.cells.layout_marks import wrong_by_number
from tilerules.drawing.cells.painting import pattern_looks, price_looks
from tilerules.drawing.formats.bare import bare_cell_size
from tilerules.drawing.formats.canvas import Canvas
from tilerules.drawing.style import Style
from tilerules.drawing.words import faults, first_reasons, worth
from tilerules.model.explaining.words import numbers_in_words, region_in_words, summed_in_words
from tilerules.model.fields.regions import region_numbers
from tilerules.model.fields.reward import reward_array
from tilerules.model.lattice import Offset, add, box
from tilerules.running.result import Best
from tilerules.running.unfinished import UnfinishedAnalysis
from tilerules.studio import requests
from tilerules.studio.document.form import terms_suffix
from tilerules.studio.document.loading import file_stem, load_text
from tilerules.studio.requests import Answer
from tilerules.studio.work.commands import command, rule_options
from tilerules.studio.work.growth import growth_report, least_changing
from tilerules.studio.work.parameters import moved, sliders
from tilerules.studio.work.patterns import file_data, judged, pattern_data

_SIDE = 512
_LARGEST_CELL = 80
_STEPPING_SECONDS = 0.02
_ENLARGED_PIXELS = 1024


class LiveRun:
    def __init__(self, start: requests.StartRun) -> None:
        self._problem = problem = load_text(start.text, start.name)
        self._rule_options = rule_options(problem, start)
        self._origin = judged(problem, start.origin) if start.origin else None
        fills = any(isinstance(stage, tr.Refill) for stage in problem.rule(start.rule).stages)

        def new_run(seed: int) -> tr.Simulation:
            return tr.Simulation(
                problem,
                rule=start.rule,
                parameters=moved(problem, start),
                seed=seed,
                init=self._origin or "random",
            )

        if fills and problem.windows and self._origin and not self._origin.valid:
            self._simulation = least_changing(new_run, start.seed, self._origin.field)
        else:
            self._simulation = new_run(start.seed)
        self._start = start.model_copy(update={"seed": self._simulation.seed})
        self._grows = fills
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
            "seed": self._simulation.seed,
            "grows": self._grows,
            "priced": self._simulation.prices is not None,
            "frame": self._frame(view, at_rest=False),
        }

    def step(self, step: requests.StepRun) -> Answer:
        """Up to `count` steps: fewer if they would hold up the frame.

        Steps in which refill fills nothing show nothing either, so they are not counted.
        """
        simulation, deadline = self._simulation, time.monotonic() + _STEPPING_SECONDS
        goal, chunk = simulation.steps + step.count, 1
        while simulation.steps < goal:
            last_change = simulation.last_change
            simulation.step(min(chunk, goal - simulation.steps))
            if self._grows:
                goal += simulation.last_change == last_change
            else:
                chunk += 1 + chunk // 4
            if time.monotonic() > deadline or simulation.stable:
                break
        return self._frame(step.view, at_rest=step.count == 0, hurried=step.count > 1)

    def inspect(self, cell: Offset) -> Answer:
        analysis = self._shown
        # `why` refuses a cell that is not in the field.
        why = analysis.why(cell) or _wrong_total_at(analysis, cell)
        if isinstance(analysis, UnfinishedAnalysis):
            why = "is not filled" if analysis.unfilled[cell] else ""
        # Windows lie everywhere, so their cover says nothing.
        windows, reward = self._problem.windows, self._problem.reward
        return {
            "value": int(analysis.field[cell]),
            "cover": None if windows else int(analysis.levels[cell]),
            "reward": int(reward_array(reward, analysis.grid.shape)[cell]) if reward else None,
            "outside": analysis.grid.resolve(cell) is None,
            "why": why,
            "covered": [] if windows else list(_covered_with(analysis, cell)),
        }

    def export(self, export: requests.Export) -> Answer:
        pattern = self._origin if export.origin else self._shown
        if pattern is None:
            raise tr.InputError("this run began from a random field, which its seed gives")
        if export.enlarged and (side := bare_cell_size(self._problem, Style())):
            times = max(1, _ENLARGED_PIXELS // (side * max(pattern.grid.shape)))
            return {"content": file_data(pattern, export.suffix, cell_size=times * side)}
        return {"content": file_data(pattern, export.suffix)}

    def _frame(self, view: requests.View, *, at_rest: bool, hurried: bool = False) -> Answer:
        """A `hurried` frame is one of a playing run, for which the page shows no reasons."""
        simulation, region, style = self._simulation, self._excerpt.region, Style()
        if self._grows and self._problem.windows:
            view = "live"  # Its only valid pattern is its last.
        # Settling is slow, so it is done only for a best pattern that is looked at.
        settles = at_rest and view == "best"
        is_own = self._keep_if_best(simulation.best if settles else simulation.best_seen)
        live = simulation.analysis
        self._shown = shown = (self._best if view == "best" else None) or live
        if self._grows and not self._problem.windows and not simulation.steps:
            # Here refill does not keep its start, which may be what Solve has found.
            self._shown = shown = self._origin or shown
        if view == "prices" and (prices := simulation.prices) is not None:
            painted = price_looks(live, prices, region, style)
        else:
            painted = pattern_looks(shown, region, style)
        report = growth_report(simulation, live) if self._grows and shown is live else None
        if shown is live or (settles and is_own):
            repeat = self._command(saving_best=shown is not live or bool(report and report["done"]))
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
            "reasons": [] if hurried and not simulation.stable else first_reasons(shown),
            "growth": report,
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
        # A learnt problem has its example's name, and must not overwrite that file.
        name = f"{stem}-grown" if self._problem.windows else stem
        options += ["--out", name + terms_suffix(self._problem.palette)] if saving_best else []
        return command("run", self._start, *options)


def _wrong_total_at(analysis: tr.Analysis, cell: Offset) -> str:
    """Words that follow the cell's name, if a limit is broken in its row, column or region."""
    shape = analysis.grid.shape
    for broken in analysis.broken_counts:
        if (
            isinstance(broken, BrokenLimit)
            and (limit := analysis.problem.limits[broken.limit]).each
        ):
            number = int(region_numbers(limit.each, shape)[cell])
            if wrong := wrong_by_number(limit, broken).get(number):
                return (
                    f"lies in {region_in_words(limit.each, number, shape)}, where the total of "
                    f"{summed_in_words(limit)} is {wrong.total}, "
                    f"but must be {numbers_in_words(wrong.allowed)}"
                )
    return ""


def _covered_with(analysis: tr.Analysis, cell: Offset) -> set[Offset | None]:
    """The cells that the placements on `cell` cover."""
    orientations = analysis.problem.tileset.orientations
    return {
        analysis.grid.resolve(add(tuple(anchor), offset))
        for index, anchors, seen in analysis.placements(box(cell, (1,) * len(cell)))
        for anchor, covering in zip(anchors.tolist(), seen, strict=True)
        for offset, _ in itertools.compress(orientations[index].variant.pixels, covering)
    }
