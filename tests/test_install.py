"""genoseg installed outside the checkout, with the dependencies of this environment."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from numba.core.caching import UserWideCacheLocator

from verification.harness import ROOT


class Install:
    def __init__(self, folder):
        self.folder = folder
        venv.create(folder / "env", symlinks=True)
        self.programs = folder / "env" / "bin"
        self.packages = next((folder / "env").glob("lib/python*/site-packages"))
        (self.packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
        self.environment = {**os.environ, "XDG_CACHE_HOME": str(folder / "cache")}
        for name in ("PYTHONPATH", "NUMBA_CACHE_DIR"):
            self.environment.pop(name, None)

    def run(self, program, *arguments):
        done = subprocess.run(
            [self.programs / program, *arguments],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    def install(self, what):
        options = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
        self.run("python", "-m", "pip", "install", "--ignore-installed", *options, what)
        found = self.run("python", "-c", "import genoseg; print(genoseg.__file__)").stdout
        assert Path(found.strip()).parent == self.packages / "genoseg"
        # Root ignores permissions, so a file stands where a cache folder would be made.
        for module in (self.packages / "genoseg").rglob("__init__.py"):
            (module.parent / "__pycache__").touch()

    def borrow_kernels(self, *analyses):
        """Copy what the other tests have compiled, to where this install keeps its own."""
        for analysis in analyses:
            module = self.packages / "genoseg" / analysis / "kernels.py"
            name = UserWideCacheLocator.get_suitable_cache_subpath(module)
            (cache := self.folder / "cache" / "numba" / name).mkdir(parents=True)
            for kernel in (ROOT / "src" / "genoseg" / analysis).glob("__pycache__/*.kernel"):
                shutil.copy(kernel, cache)

    def uninstall(self):
        subprocess.run(["rm", "-rf", self.programs / "genoseg", *self.packages.glob("genoseg*")])


@pytest.fixture(scope="module")
def install(tmp_path_factory):
    """One place for both installs, so that the second finds the kernels that the first compiled."""
    return Install(tmp_path_factory.mktemp("install"))


def test_a_read_only_install_from_a_wheel_runs_the_demo_and_compiles_once(install, tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    install.uninstall()
    install.install(next(tmp_path.glob("*.whl")))
    install.borrow_kernels("overlap", "domains", "cnv")
    first = install.run("genoseg", "demo")
    assert first.stdout.count("[ok]") == 5
    assert first.stderr.count("compiling") == 1
    assert list((install.folder / "cache").glob("numba/islands_*/*"))
    for line in (install.folder / "genoseg-demo" / "commands.sh").read_text().splitlines()[1:]:
        again = install.run(*line.split(), "--no-report")
        assert "compiling" not in again.stderr


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_an_install_from_a_git_url_runs_the_demo(install):
    install.uninstall()
    install.install(f"git+{ROOT.as_uri()}")
    assert install.run("genoseg", "demo", "from-git").stdout.count("[ok]") == 5
