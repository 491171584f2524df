"""Checking a certificate of density: its problem, its pattern and its proof."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from pydantic import ValidationError

from tilerules.analysis.cover import analyse_pieces
from tilerules.analysis.proof_support import require_known
from tilerules.analysis.proofs import FlawError, Terms, ceilings, require
from tilerules.base import limits
from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.base.words import fraction_text
from tilerules.files.atomic import PathLike
from tilerules.files.certificates import CertificateFile, checksum, read_certificate, terms_of
from tilerules.files.library import ProblemSource, load
from tilerules.files.patterns.result_json import field_from_json
from tilerules.model.edgeless import without_edges
from tilerules.model.fields.pattern import as_pattern
from tilerules.model.problem import Problem


@dataclass(frozen=True)
class CertificateVerdict:
    """The `flaw` of a certificate; or else what it proves, as a `Density` says it."""

    flaw: str | None = None
    density: Fraction | None = None
    bound: Fraction | None = None

    @property
    def valid(self) -> bool:
        return self.flaw is None

    @property
    def optimal(self) -> bool:
        return self.density is not None and self.density == self.bound

    @property
    def infeasible(self) -> bool:
        return self.valid and self.bound is None

    def to_data(self) -> dict[str, Any]:
        """What `verify --json` prints of it."""
        claims = {"density": fraction_text(self.density), "bound": fraction_text(self.bound)}
        keys = ("valid", "flaw", "optimal", "infeasible")
        return {key: getattr(self, key) for key in keys} | claims


def verify_certificate(
    problem: ProblemSource,
    certificate: PathLike | Mapping[str, Any],
    *,
    goal: str | None = None,
    gaps: bool | None = None,
) -> CertificateVerdict:
    """Check a certificate of `density`, or its file, in whole numbers and with no solver."""
    plain = without_edges(load(problem, goal=goal, gaps=gaps))
    require_known(plain)
    document = (
        dict(certificate) if isinstance(certificate, Mapping) else read_certificate(certificate)
    )
    try:
        file = CertificateFile.model_validate(document)
        require(file.checksum == checksum(document), "it was altered: its checksum does not match")
        terms = _terms(plain, file.terms)
        _check_pattern(plain, file)
        _check_bound(terms, file)
    except ValidationError as error:
        first = error.errors()[0]
        place = quote(".".join(map(str, first["loc"])))
        return CertificateVerdict(f"it is malformed at {place}: {first['msg'].lower()}")
    except (FlawError, InputError) as error:
        return CertificateVerdict(str(error))
    density, bound = (Fraction(text) if text else None for text in (file.density, file.bound))
    return CertificateVerdict(None, density, bound)


def _terms(problem: Problem, stated: dict[str, Any]) -> Terms:
    """The problem's own terms, with its orientations in the order that the proof numbers them."""

    def text(value: Any) -> str:
        return json.dumps(value, sort_keys=True)

    own = terms_of(problem)
    tiles = stated.get("tiles")
    same = {key: text(stated.get(key)) == text(own[key]) for key in own}
    same["tiles"] = isinstance(tiles, list) and sorted(map(text, tiles)) == sorted(
        map(text, own["tiles"])
    )
    others = " and ".join(key for key in own if not same[key])
    require(not others, f"it is for another problem, which differs in {others}")
    by_text = dict(zip(map(text, own["tiles"]), problem.tileset.orientations, strict=True))
    return Terms(problem, [by_text[text(tile)] for tile in stated["tiles"]])


def _check_pattern(problem: Problem, file: CertificateFile) -> None:
    if file.field is None or file.periods is None or file.density is None:
        rest = (file.field, file.periods, file.density, file.pieces)
        require(rest == (None,) * 4, "it needs all of density, periods and field, or none")
        return
    field = as_pattern(field_from_json(file.field), problem.dimensions)
    require(field.size <= limits.PLAIN_TORUS_CELLS, "its field is past the limit on size")
    require(problem.solid == (file.pieces is not None), "it needs pieces if and only if solid")
    analysis = analyse_pieces(problem, field, file.pieces)
    require(analysis.valid, "its pattern is not valid")
    density = Fraction(analysis.score, field.size)
    require(density == Fraction(file.density), f"its pattern has density {density}")

    axes = tuple(range(field.ndim))
    require(
        [len(each) for each in file.periods] == [field.ndim] * field.ndim, "a period is missing"
    )
    triangular = not np.tril(file.periods, -1).any() and math.prod(np.diag(file.periods).tolist())
    require(bool(triangular), "its periods are not an upper triangular basis")
    repeats = (np.array_equal(field, np.roll(field, each, axes)) for each in file.periods)
    require(all(repeats), "its field does not repeat by its periods")
    if analysis.laid is not None:
        kinds, anchors = analysis.laid.T
        cells = np.arange(field.size).reshape(field.shape)
        own = np.sort(kinds * field.size + anchors)
        moved = (np.roll(cells, each, axes).ravel()[anchors] for each in file.periods)
        repeats = (np.array_equal(own, np.sort(kinds * field.size + each)) for each in moved)
        require(all(repeats), "its pieces do not repeat by its periods")


def _check_bound(terms: Terms, file: CertificateFile) -> None:
    least = sum(gain for gain in terms.gains if gain < 0)
    for ceiling in ceilings(terms, file.proof):
        if file.bound is None:
            require(ceiling < least, "its proof does not rule out every pattern")
        else:
            claimed = terms.sign * Fraction(file.bound)
            require(ceiling <= claimed, f"its proof does not reach the bound {file.bound}")
