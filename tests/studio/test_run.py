"""The run behind the page, driven in this process."""

import base64
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import tilerules as tr
from tilerules.studio.document.gallery import entry_of
from tilerules.studio.requests import Export, Job, StartRun, StepRun
from tilerules.studio.work.jobs import do_job
from tilerules.studio.work.parameters import sliders
from tilerules.studio.work.run import LiveRun

ROOM = (400, 300)


def started(problem, **settings):
    run = LiveRun(StartRun(ask="start", text=entry_of(problem).text, name="my p", **settings))
    return run, run.opening(ROOM, "live")


def stepped(run, steps, view="live"):
    frame = run.step(StepRun(ask="step", count=0, view=view))
    while frame["step"] < steps and not frame["stable"]:
        frame = run.step(StepRun(ask="step", count=steps - frame["step"], view=view))
    return run.step(StepRun(ask="step", count=0, view=view))


def exported(run, suffix, **options):
    return base64.b64decode(run.export(Export(ask="export", suffix=suffix, **options))["content"])


@pytest.mark.parametrize(
    ("problem", "rule", "key"),
    [("point", "ABC1C2", "C1.p"), ("domino-tiling", "place", None), ("floor-plan", "place", None)],
)
def test_the_command_repeats_what_is_on_screen_also_after_a_slider_moved(cli, problem, rule, key):
    Path("my-p.toml").write_text(entry_of(problem).text)
    run, opening = started(problem, rule=rule, seed=5)
    frames = [stepped(run, 3)]
    key = key or opening["sliders"][0]["key"]
    run, opening = started(problem, rule=rule, origin=frames[0]["pattern"], parameters={key: 0.4})
    assert opening["frame"]["pattern"]["signs"] == frames[0]["pattern"]["signs"]
    frames.append(stepped(run, 4))
    assert f"--set {key}=0.4" in frames[1]["command"]
    Path("my-p-start.json").write_bytes(exported(run, ".json", origin=True))
    for frame in frames:
        printed = cli(*shlex.split(frame["command"])[1:], "--json").json
        assert "".join(printed["field"]) == frame["pattern"]["signs"]
        assert (printed["score"], printed["valid"]) == (frame["score"], frame["valid"])
    assert printed.get("pieces") == json.loads(exported(run, ".json")).get("pieces")


def test_the_best_pattern_is_the_runs_own_and_outlasts_a_new_start():
    run, _ = started("knights", rule="place", seed=2)
    frame = stepped(run, 30, "best")
    result = tr.run("knights", rule="place", seed=2, steps=30, stop=False)
    assert frame["pattern"]["signs"] == "".join(map(str, result.best.field.flat))
    _, opening = started("knights", rule="place", origin={"signs": "1" * 64}, best=frame["pattern"])
    assert opening["frame"]["score"] == 64
    assert opening["frame"]["best"] <= result.best.score


def test_a_cell_tells_its_cover_its_tiles_and_why_it_offends():
    run, _ = started("point", rule="place", origin={"signs": "1" + "0" * 99})
    beside, far = run.inspect((9, 1)), run.inspect((5, 5))
    assert (beside["cover"], beside["why"], far["cover"], far["covered"]) == (1, "", 0, [])
    assert set(beside["covered"]) == {(y, x) for y in (9, 0, 1) for x in (9, 0, 1)}
    assert far["why"].startswith("is not covered")


@pytest.mark.parametrize("problem", ["hard-hexagons", "point-3d", "floor-plan", "wang"])
def test_every_cell_has_a_slot_in_a_picture_that_fits(problem):
    run, opening = started(problem, rule="place")
    cells, picture = np.prod(tr.load(problem).grid().shape), opening["picture"]
    assert sorted(slot[0] for slot in picture["slots"]) == list(range(cells))
    assert 0.8 < max(np.divide(picture["size"], ROOM)) <= 1
    meanings = [look["meaning"] for look in stepped(run, 2, "prices")["legend"]["looks"]]
    assert meanings[0] == "lowest price"


@pytest.mark.parametrize("origin", [{"signs": "11"}, {"signs": "1" * 64, "laid": [9, 0]}])
def test_a_pattern_of_another_problem_is_refused(origin):
    with pytest.raises(tr.InputError, match="another problem"):
        started("domino-tiling", rule="place", origin=origin)


def test_each_probability_has_a_slider_whose_whole_range_the_rule_accepts():
    rule = tr.GapNoise(0.25) | tr.HitNoise(
        name="C", hits=1, p=tr.Schedule(0.5, 0.125, 10, "geometric")
    )
    found = {slider.key: slider.value for slider in sliders(rule)}
    assert found == {"gap-noise.p": 0.25, "C.p.start": 0.5, "C.p.end": 0.125}
    rule |= tr.Place()
    for slider in sliders(rule):
        for value in (slider.least, slider.most):
            moved = rule.with_parameters({slider.key: value})
            assert (slider.key, value) in [each[:2] for each in sliders(moved)]


def test_check_gives_the_verdicts_on_the_rule_as_its_sliders_stand(monkeypatch):
    calls = []

    def small_check(problem, **settings):
        calls.append(settings["parameters"])
        return check(problem, 4, effort=0.1, properties="stable-is-valid", **settings)

    check = tr.check
    monkeypatch.setattr(tr, "check", small_check)
    moved = {"C1.p": 0.5, "C2.p": 0.02, "gone.p": 1}
    job = Job(ask="check", text=entry_of("point").text, name="p", rule="ABC1C2", parameters=moved)
    answer = do_job(job, lambda done, note: None)
    assert calls == [{"C1.p": 0.5}]
    assert [(v["name"], v["status"]) for v in answer["verdicts"]] == [("stable-is-valid", "passed")]
    assert answer["command"] == "tilerules check p.toml --rule ABC1C2 --set C1.p=0.5 --seed 1"


def test_density_gives_its_fraction_and_a_picture():
    job = Job(ask="density", text=entry_of("point").text, name="p", seconds=600)
    answer = do_job(job, lambda done, note: None)
    assert (answer["headline"], answer["good"]) == ("density 1/4, optimal", True)
    assert base64.b64decode(answer["picture"]).startswith(b"\x89PNG")
