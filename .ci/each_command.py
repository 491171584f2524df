"""Does each command once with the installed tilerules, in an empty folder, and checks its answer.

Between them the commands use every package that tilerules depends on.
"""

import contextlib
import re
import subprocess
import sys
import tempfile
import urllib.request

# The arguments, the exit status, and what the output must hold.
CASES = [
    ("--version", 0, "tilerules"),
    ("list", 0, "domino"),
    ("new mine", 0, "Wrote mine.toml"),
    ("learn cave --window 2 --out learnt.toml --out tiles.png", 0, "Wrote learnt.toml"),
    ("run learnt.toml --size 30 --seed 1 --out grown.png", 0, "Valid"),
    ("run grown.png --window 2 --map grown.png --seed 1", 0, "Valid"),
    ("schema", 0, '"properties"'),
    ("templates mine.toml --out templates.svg", 0, "templates"),
    ("run", 2, "Missing argument"),
    ("run point --steps many", 2, "100k"),
    ("run point --size 20 --seed 1 --steps 10k --out p.json --out p.gif", 0, "Valid: 100 tiles"),
    ("run domino --size 8 --rule default --steps 5 --engine reference --no-gaps", 0, "domino 8x8"),
    ("show p.json --out p.png --out p.html --out p.csv --out p.rle", 0, "100 tiles"),
    ("verify point p.csv", 0, "100 tiles"),
    ("verify point p.rle --pin 0,0=1 --pin 0,1=1", 1, "Not valid"),
    ("verify point plan.png", 0, "4 tiles"),
    ("check point --size 4 --seed 1 --json", 0, '"passed": true'),
    ("experiment point --size 16 --runs 1k --seed 1 --out runs.csv", 0, "1,000 rows"),
    ("experiment point --size 4 --runs 8 --scheduler {scheduler}", 0, "confidence"),
    ("replay runs.csv 7", 0, "Row 7"),
    ("tune point --size 6 --time 3s --seed 1", 0, "Wrote point-tuned.toml"),
    ("solve point --size 7 --time 1m --methods cp-sat", 0, "Optimal: 10 tiles"),
    ("solve domino --size 8 --boundary fixed --time 1m", 0, "Optimal"),
    ("enumerate point --size 4", 0, "12 valid patterns"),
    ("density domino --time 1m --certificate proof.json", 0, "1/6"),
    ("density point --goal min --time 1m", 0, "1/9"),
    ("verify domino proof.json", 0, "1/6"),
]


def tilerules(arguments: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "tilerules", *arguments.split()]
    return subprocess.run(command, capture_output=True, text=True, timeout=600)


def draw_plan() -> None:
    import numpy as np
    from PIL import Image

    Image.fromarray(np.array([[0, 255, 0, 255], [255] * 4] * 2, np.uint8)).save("plan.png")


def studio_serves_its_page() -> bool:
    command = [sys.executable, "-m", "tilerules", "studio", "domino", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            return bool(address) and b"<canvas" in direct.open(address[0], timeout=60).read()
        finally:
            server.terminate()


def failures(scheduler: str) -> list[str]:
    commands = re.findall(r"^  ([a-z]+)  ", tilerules("--help").stdout, re.M)
    tried = {arguments.split()[0] for arguments, _, _ in CASES} | {"studio"}
    found = [f"{command} has no case here" for command in commands if command not in tried]
    for arguments, status, wanted in CASES:
        outcome = tilerules(arguments.format(scheduler=scheduler))
        output = outcome.stdout + outcome.stderr
        if outcome.returncode != status or wanted not in output or "Traceback" in output:
            found.append(f"tilerules {arguments}: status {outcome.returncode}\n{output[-2000:]}")
    if not studio_serves_its_page():
        found.append("tilerules studio does not serve its page")
    return found


def main() -> None:
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        draw_plan()
        with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
            found = failures(cluster.scheduler_address)
    sys.exit("\n\n".join(found) or None)


if __name__ == "__main__":
    main()
