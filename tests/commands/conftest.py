import pytest

from tests.io.guises import save


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Save files in the working folder and run a command line on them."""
    monkeypatch.chdir(tmp_path)

    def run(arguments, files, *more):
        for name, content in files.items():
            save(tmp_path / name, content)
        return cli(*arguments.split(), *more)

    return run
