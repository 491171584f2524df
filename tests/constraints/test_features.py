"""Whatever is added to the model is a feature, even if it is no key of a problem or a tile."""

from dataclasses import dataclass

import pytest

import tilerules as tr
from tilerules.analysis.proof_support import require_known
from tilerules.constraints.features import features_of
from tilerules.model.cover import Cover
from tilerules.model.fields import maps
from tilerules.model.pixels import PIXELS

NEW_CODE = -9


@dataclass(frozen=True)
class NewCover(Cover):
    new_key: int | None = None


def test_a_new_key_of_cover_is_a_feature_if_it_is_in_use():
    assert features_of(tr.Problem("010", cover=NewCover())) == set()
    assert features_of(tr.Problem("010", cover=NewCover(new_key=0))) == {"the key new-key"}


@pytest.mark.parametrize(
    ("key", "choice"), [("boundary", ("new",)), ("lattice", "new"), ("goal", "new")]
)
def test_a_new_choice_is_a_feature(key, choice):
    problem = tr.Problem("010")
    vars(problem)[key] = choice
    assert features_of(problem) == {f'the {key} "new"'}


def add_sign(monkeypatch, alphabet):
    monkeypatch.setitem(alphabet.codes, "!", NEW_CODE)
    monkeypatch.setitem(alphabet.signs, "!", NEW_CODE)


def test_a_new_sign_in_a_map_is_a_feature(monkeypatch):
    add_sign(monkeypatch, maps.SIGNS)
    assert features_of(tr.Problem("010", map="...")) == set()
    assert features_of(tr.Problem("010", map=".!.")) == {"the sign ! in a map"}


def test_a_new_sign_in_a_tile_is_a_feature_and_no_certificate_is_checked(monkeypatch):
    add_sign(monkeypatch, PIXELS)
    assert features_of(tr.Problem("+1#0")) == set()
    assert features_of(tr.Problem("!1#0")) == {"the sign ! in a tile"}
    with pytest.raises(tr.InputError, match="the sign ! in a tile"):
        require_known(tr.Problem("!1#0"))
