"""Mistakes in the TOML itself."""

import pytest

import tilerules as tr

TILE = '[[tiles]]\npixels = """\n010\n"""\n'


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (f'name = "mine\n{TILE}', 1, 'no closing "'),
        (f"goal = 'min\n{TILE}", 1, "no closing '"),
        (f"goal = 'min\nname = 'mine'\n{TILE}", 1, "no closing '"),
        ('[[tiles]]\npixels = "010', 2, 'no closing "'),
        ('[[tiles]]\npixels = "010\n111"\n', 2, "several lines"),
        ('tiles = [{ pixels = "010 }]\n', 1, 'no closing "'),
        ('tiles = [{ name = "a, pixels = "010" }]\n', 1, 'no closing "'),
        ('[[tiles]]\npixels = """\n010\n\n', 2, 'no closing """'),
        (f'[[tiles]]\npixels = """\n010\n\n{TILE}', 2, 'no closing """'),
        (f'{TILE}[[tiles]]\npixels = """\n010\n""\n', 6, 'no closing """'),
        (f'map = "C:\\Users\\plan.txt"\n{TILE}', 1, "write / in a path"),
        (f'map = "plans\\plan.txt"\n{TILE}', 1, "write / in a path"),
    ],
)
def test_the_advice_fits_the_mistake(text, line, message):
    with pytest.raises(tr.InputError) as error:
        tr.loads(text)
    assert (error.value.line, message in error.value.message) == (line, True), error.value
    assert ("UTF-8" in error.value.message) == ("\\" in text)
