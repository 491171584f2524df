"""Certificates of density: a periodic pattern, a bound and its proof, as JSON."""

import hashlib
import json
import os
import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field

from tilerules.base import limits
from tilerules.base.checks import quote
from tilerules.base.errors import InputError, blaming
from tilerules.files.atomic import PathLike, atomic_writer, is_file, user_path
from tilerules.files.json_stream import json_chunks
from tilerules.files.patterns.result_json import parse_json
from tilerules.files.text import read_text
from tilerules.model.numbers import UNBOUNDED
from tilerules.model.problem import Problem
from tilerules.model.values import HIGHEST_DIGIT

FORMAT = "tilerules-certificate"
VERSION = 2
"""Version 2 adds colours above 9. It is written only for a problem that has one."""

_OWN_KEYS = re.compile(rf'"format"\s*:\s*"{FORMAT}"|"checksum"\s*:'.encode())
# So much of each end of a file is searched for those keys. We write one first and the other last,
# and a tool that sorts the keys puts "checksum" second.
_END_BYTES = 2**20

_Whole = Annotated[int, Field(gt=-(10**limits.PROOF_DIGITS), lt=10**limits.PROOF_DIGITS)]
_Scale = Annotated[_Whole, Field(ge=1)]
_Vector = Annotated[list[Annotated[int, Field(gt=-(2**30), lt=2**30)]], Field(max_length=4)]
_Fraction = Annotated[str, Field(pattern=r"^-?[0-9]{1,60}(/[1-9][0-9]{0,60})?$")]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class CoverTable(_Table):
    kind: Literal["cover"]
    scale: _Scale
    kernel: _Whole
    other: _Whole


class CliqueTable(_Table):
    kind: Literal["clique"]
    cliques: list[list[_Vector]] = Field(min_length=1, max_length=48)


class ShiftTable(_Table):
    shift: _Vector
    charges: dict[str, _Whole]


class DischargingTable(_Table):
    kind: Literal["discharging"]
    window: list[_Vector] = Field(min_length=1, max_length=limits.WINDOW_VARIABLES)
    scale: _Scale
    shifts: list[ShiftTable] = Field(max_length=16)


class CertificateFile(_Table):
    format: Literal["tilerules-certificate"]
    version: Literal[1, 2]
    problem: str
    terms: dict[str, Any]
    density: _Fraction | None
    bound: _Fraction | None
    periods: list[_Vector] | None
    field: list[Any] | None
    pieces: list[Any] | None
    proof: CoverTable | CliqueTable | DischargingTable = Field(discriminator="kind")
    checksum: str


def terms_of(problem: Problem) -> dict[str, Any]:
    """All that decides a problem's density. A pixel is its offset, then its value; + is -2."""
    return {
        "goal": problem.goal,
        "lattice": problem.lattice,
        "solid": problem.solid,
        "cover": {
            str(value): [[low, None if high == UNBOUNDED else high] for low, high in spans]
            for value in problem.values
            for spans in [problem.allowed_levels(value).spans]
        },
        "tiles": [
            {
                "weight": each.weight,
                "forbidden": each.forbidden,
                "pixels": [[*offset, value] for offset, value in each.variant.pixels],
            }
            for each in problem.tileset.orientations
        ],
    }


def overlap_keys(overlaps: NDArray[np.uint8], values: Sequence[int]) -> list[str]:
    """Each row as the key of its charge, for a problem whose cells can hold these `values`.

    A key is a string of digits, such as "0110". If a value is above 9, it is like "0 12 1 0".
    """
    if max(values) > HIGHEST_DIGIT:
        return [" ".join(map(str, row)) for row in overlaps.tolist()]
    digits = np.ascontiguousarray(overlaps + ord("0"))
    keys: list[str] = digits.view(f"S{overlaps.shape[1]}").ravel().astype(str).tolist()
    return keys


def checksum(document: dict[str, Any]) -> str:
    """It shows a change that leaves the proof true, and depends on no spacing or order of keys."""
    content = {key: value for key, value in document.items() if key != "checksum"}
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def make_certificate(problem: Problem, claims: dict[str, Any]) -> dict[str, Any]:
    """The document as plain JSON values; `claims` has the keys from "density" to "proof"."""
    orientations = problem.tileset.orientations
    highest = max(value for each in orientations for _, value in each.variant.pixels)
    version = 1 if highest <= HIGHEST_DIGIT else 2
    heading = {"format": FORMAT, "version": version, "problem": problem.name}
    field = json.loads("".join(json_chunks(claims["field"])))
    document = heading | {"terms": terms_of(problem)} | claims | {"field": field}
    return document | {"checksum": checksum(document)}


def write_certificate(document: dict[str, Any], path: PathLike) -> None:
    with atomic_writer(path) as stream:
        stream.writelines(map(str.encode, json_chunks(document)))


def is_certificate(path: PathLike) -> bool:
    """Whether a file is meant as one, even if it is damaged or too large. A pipe is left unread."""
    try:
        if not is_file(path):
            return False
        with user_path(path).open("rb") as stream:
            start = stream.read(_END_BYTES)
            stream.seek(max(len(start), stream.seek(0, os.SEEK_END) - _END_BYTES))
            # Without its zero bytes, ASCII in UTF-16 or UTF-32 is plain ASCII.
            ends = (start + stream.read()).replace(b"\0", b"")
    except (OSError, InputError):
        return False
    return b"{" in start[:256] and bool(_OWN_KEYS.search(ends))


def read_certificate(path: PathLike) -> dict[str, Any]:
    """The document, of which only the version has been looked at."""
    with blaming(path):
        document = parse_json(read_text(path, limits.CERTIFICATE_BYTES))
        if not isinstance(document, dict):
            raise InputError("this is not a certificate; write one with density --certificate")
        version = document.get("version")
        if isinstance(version, int) and version > VERSION:
            raise InputError(
                f"format {quote(version)} is newer than this release reads; upgrade tilerules"
            )
    return document
