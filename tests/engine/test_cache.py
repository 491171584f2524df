import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import tilerules
from tilerules.engine.jit import digest

PACKAGE = Path(tilerules.__file__).parent

SCRIPT = '''
from tilerules.engine.jit.cache import load_module
module = load_module("""
from tilerules.engine.jit.decorators import kernel

@kernel
def double(x):
    return 2 * x
""")
print(module.double(21), sum(module.double.stats.cache_hits.values()))
'''


def launch(folder, script=SCRIPT, cwd=None):
    environment = os.environ | {"TILERULES_CACHE": str(folder)}
    command = [sys.executable, "-B", "-c", script]
    return subprocess.Popen(command, env=environment, cwd=cwd, stdout=subprocess.PIPE, text=True)


def answer_and_hits(process):
    return process.communicate()[0].split()


def test_processes_share_the_cache_and_survive_damage_to_it(tmp_path):
    racing = [launch(tmp_path) for _ in range(2)]
    assert [answer_and_hits(process)[0] for process in racing] == ["42"] * 2
    assert answer_and_hits(launch(tmp_path)) == ["42", "1"]
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert answer_and_hits(launch(tmp_path)) == ["42", "0"]
    assert answer_and_hits(launch(tmp_path)) == ["42", "1"]


def test_with_nowhere_to_write_kernels_compile_in_memory(tmp_path):
    # A path below a file cannot be written even by root.
    (tmp_path / "file").touch()
    assert answer_and_hits(launch(tmp_path / "file" / "cache")) == ["42", "0"]


PLAIN_MODULE = """
from tilerules.engine.jit.decorators import kernel
from tilerules.middle import FACTOR

@kernel
def scaled(pair):
    return FACTOR * pair.first
"""
PLAIN_SCRIPT = """
from tilerules.pairs import Pair
from tilerules.plain import scaled
print(scaled(Pair(first=1, second=5)), sum(scaled.stats.cache_hits.values()))
"""
PAIRS = "from collections import namedtuple\nPair = namedtuple('Pair', '{}')"


def test_a_plain_module_uses_the_cache_folder_and_follows_edits_to_other_files(tmp_path):
    package = tmp_path / "tilerules"
    shutil.copytree(PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))

    def after_writing(**modules):
        for name, text in modules.items():
            (package / f"{name}.py").write_text(text)
        return answer_and_hits(launch(tmp_path / "cache", PLAIN_SCRIPT, cwd=tmp_path))

    assert after_writing(
        plain=PLAIN_MODULE,
        middle="from tilerules.far import FACTOR",
        far="FACTOR = 2",
        pairs=PAIRS.format("first second"),
    ) == ["2", "0"]
    assert {path.parents[1] for path in tmp_path.rglob("*.nb?")} == {tmp_path / "cache"}
    assert after_writing(**{"engine/unrelated": "FACTOR = 7"}) == ["2", "1"]
    assert after_writing(far="FACTOR = 3") == ["3", "0"]
    assert after_writing(pairs=PAIRS.format("second first")) == ["3", "0"]


def test_the_digest_sees_every_import_that_the_parser_sees():
    files = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    files = {name.removesuffix(".__init__"): path for name, path in files.items()}
    for path in files.values():
        source, names = path.read_text(encoding="utf-8"), set()
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path}: the digest does not follow relative imports"
                names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
            elif isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
        seen = digest._direct_imports(source)
        assert {files[name] for name in names & files.keys()} <= seen <= set(files.values()), path
