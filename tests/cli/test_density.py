import json
from pathlib import Path

import pytest
from PIL import Image

LONG = ("--time", "10m")


def test_json_and_the_note_on_what_is_ignored(cli):
    outcome = cli("density", "domino", *LONG, "--size", "9", "--pin", "1,1=1", "--json")
    found = outcome.json
    assert (outcome.status, found["density"], found["bound"]) == (0, "1/6", "1/6")
    assert (found["optimal"], found["ignored"]) == (True, ["size", "edges", "pins"])
    assert found["periods"][0][0] * found["periods"][1][1] == 6
    assert "ignores the problem's size, edges and pins" in outcome.err
    Path("found.json").write_text(outcome.out)
    assert cli("verify", "domino", "found.json", "--json").json["valid"]


def test_words_a_picture_and_a_certificate(cli):
    files = ("--out", "best.png", "--certificate", "proof.json")
    outcome = cli("density", "point", "--goal", "min", *LONG, *files)
    assert "Optimal: density 1/9, proved by cover" in outcome.out
    assert "One period has 1 tile in 9 cells" in outcome.out
    with Image.open("best.png") as picture:
        assert min(picture.size) > 100
    checked = cli("verify", "point", "proof.json", "--goal", "min")
    assert (checked.status, checked.out) == (0, "Valid certificate: density 1/9, optimal.\n")
    other = cli("verify", "point", "proof.json", "--json")
    assert (other.status, other.json["valid"], other.json["bound"]) == (1, False, None)
    assert "another problem" in other.json["flaw"]


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        (lambda text: json.dumps(json.loads(text), sort_keys=True), 0, "Valid certificate"),
        (lambda text: text.replace('"bound": "1/4"', '"bound": "1/3"'), 1, "altered"),
        (lambda text: text.replace('"format"', '"kind"'), 1, "malformed at 'format'"),
        (lambda text: text.replace('"version": 1', '"version": 3'), 2, "upgrade"),
        (lambda text: text[:-40], 2, "is the file whole?"),
    ],
)
def test_a_certificate_saved_again(cli, change, status, words):
    cli("density", "point", *LONG, "--certificate", "proof.json")
    Path("again").write_text(change(Path("proof.json").read_text()), encoding="utf-16")
    outcome = cli("verify", "point", "again")
    assert outcome.status == status
    assert words in outcome.out + outcome.err


def test_an_open_gap_and_no_pattern_are_told_apart(cli):
    assert "no pattern has less than" in cli("density", "knights", "--time", "0.2").out
    Path("ring.toml").write_text('solid = true\n[[tiles]]\npixels = "111/1#1/111"\n')
    outcome = cli("density", "ring.toml", *LONG, "--out", "none.png")
    assert "No valid pattern exists" in outcome.out
    assert not Path("none.png").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("pentominoes", "count other than 0"),
        ("point --goal any", "no density to optimise"),
        ("point --time 0", "above 0"),
        ("point --certificate missing/proof.json", "does not exist"),
        ("point --certificate a.json --out a.json", "give the certificate another"),
    ],
)
def test_bad_input(cli, arguments, words):
    outcome = cli("density", *arguments.split())
    assert outcome.status == 2
    assert words in outcome.err
