"""Time and peak memory at ten times the size, and on the largest inputs. Exits with 1 on a miss."""

import sys

import numpy as np
from measuring import SCRATCH, Table, command_cost

SUBLATTICE = "run point --order sublattice --seed 1"
# The work, the command, its smaller and its ten times larger setting.
GROWTH = [
    ("Cells, scalar", "run point --steps 40000 --no-stop --size", "101", "320"),
    ("Cells, scalar, beyond the cache", "run point --steps 1000 --no-stop --size", "316", "1000"),
    ("Cells, packed", f"{SUBLATTICE} --steps 5000 --workers 1 --size", "2048", "6476"),
    ("Runs at 10x10, with the CSV", "experiment point --out runs.csv --runs", "100000", "1000000"),
]
# The side of a tile with sight, the side of its map, and the most megabytes that a run may take.
AMONG_PILLARS = [(21, 500, 2000), (45, 300, 2700)]


def write_map(signs: np.ndarray) -> None:
    (SCRATCH / "map.txt").write_text("\n".join(map("".join, signs.tolist())))


def write_guard(side: int) -> None:
    """A problem whose tile covers all that it can see in a square of that side."""
    half = "+" * (side // 2)
    rows = ["+" * side] * (side // 2)
    pixels = "/".join([*rows, f"{half}1{half}", *rows])
    text = f'boundary = "fixed"\ngoal = "min"\nsight = true\n[[tiles]]\npixels = "{pixels}"\n'
    (SCRATCH / "guard.toml").write_text(text)


def cost(arguments: str) -> tuple[float, float]:
    (SCRATCH / "runs.csv").unlink(missing_ok=True)
    return command_cost(arguments)


if __name__ == "__main__":
    for warm_up in (
        "run point",
        "run point --rule place",
        f"{SUBLATTICE} --size 512 --steps 1",
        "experiment point --runs 4096",
    ):
        cost(warm_up)
    table = Table("Work", "Setting", "Seconds", "Peak MB")
    for work, command, *settings in GROWTH:
        (small, least), (large, most) = (cost(f"{command} {setting}") for setting in settings)
        times = f"{small:.1f} to {large:.1f} ({large / small:.1f}x)"
        memory = f"{least:.0f} to {most:.0f}"
        table.row(work, " to ".join(settings), times, memory, met=large < 15 * small)
    taken, peak = cost("experiment point --out runs.csv --runs 10000")
    table.row("Runs at 10x10, with the CSV", "10000", f"{taken:.1f}", f"{peak:.0f}")
    taken, peak = cost(f"{SUBLATTICE} --size 16384 --steps 100 --out huge.npy --out huge.png")
    work = "100 steps, analysed and saved as .npy and .png"
    table.row(work, "16384", f"{taken:.1f}", f"{peak:.0f}", met=peak < 1000)
    for tile_side, side, most_allowed in AMONG_PILLARS:
        write_guard(tile_side)
        write_map(np.where(np.random.default_rng(1).random((side, side)) < 0.01, "#", "."))
        taken, peak = cost("run guard.toml --map map.txt --steps 1 --seed 1")
        work = f"One step of place, a {tile_side}x{tile_side} tile with sight, 1% pillars"
        table.row(work, str(side), f"{taken:.1f}", f"{peak:.0f}", met=peak < most_allowed)
    points = np.tile(np.array([[1, 0], [0, 0]], dtype=np.uint8), (2048, 2048))
    np.save(SCRATCH / "points.npy", points)
    write_map(np.where(points, "1", "0"))
    for work, command, most_allowed in (
        ("Verifying a fully pinned map", "verify point points.npy", 500),
        ("Running place on it", "run point --rule place", 2000),
    ):
        taken, peak = cost(f"{command} --map map.txt")
        table.row(work, "4096", f"{taken:.1f}", f"{peak:.0f}", met=peak < most_allowed)
    sys.exit(bool(table.missed))
