import os
import shutil
import subprocess
import sys

from conftest import INSTANCES, ROOT


def test_the_built_package_solves_outside_the_checkout(tmp_path):
    source, target = tmp_path / "source", tmp_path / "installed"
    shutil.copytree(ROOT / "wcspsolve", source / "wcspsolve")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *offline, "--target", target, source], check=True)
    files = {path.relative_to(source) for path in (source / "wcspsolve").rglob("*.py")} | {"wcspsolve/py.typed"}
    assert [file for file in files if not (target / file).exists()] == []
    environment = os.environ | {"PYTHONPATH": str(target)}
    command = [target / "bin" / "wcspsolve", "solve", INSTANCES / "queens.wcsp"]
    assert b"o 23\ns OPTIMUM FOUND" in subprocess.check_output(command, cwd=tmp_path, env=environment)
