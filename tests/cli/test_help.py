import shlex
import subprocess
import sys

import click
import pytest

from genoseg import __version__
from genoseg.cli.main import COMMANDS, group

ANALYSIS_COMMANDS = [name for name in COMMANDS if name != "demo"]


def test_no_help_imports_a_heavy_library():
    program = (
        "import sys\n"
        "from genoseg.cli.main import COMMANDS, invoke\n"
        "assert invoke(['--help']) == 0\n"
        "assert all(invoke([name, '--help']) == 0 for name in COMMANDS)\n"
        "heavy = {'numpy', 'numba', 'polars', 'scipy', 'matplotlib', 'rich'} & set(sys.modules)\n"
        "sys.exit(', '.join(heavy) or 0)\n"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("name", COMMANDS)
def test_help_ends_with_examples_that_parse(cli, name):
    examples = cli(name, "--help").stdout.partition("Example:\n")[2].replace("\\\n", " ")
    lines = [shlex.split(line) for line in examples.strip().splitlines()]
    assert lines
    for words in lines:
        words = words[words.index("genoseg") :]
        assert words[1] == name
        stop = next((at for at, word in enumerate(words) if word in (">", "|")), len(words))
        group.get_command(click.Context(group), name).make_context(name, words[2:stop])


@pytest.mark.parametrize("name", ANALYSIS_COMMANDS)
def test_every_analysis_takes_the_shared_options(cli, name):
    shown = cli(name, "--help").stdout
    for option in ("--seed", "--threads", "--scheduler", "--quiet", "--published", "--force", "-o"):
        assert option in shown


def test_version(cli):
    assert cli("--version").stdout == f"genoseg {__version__}\n"


@pytest.mark.parametrize(
    "arguments",
    [
        ["overlpa"],
        ["islands", "a.fa", "--no-such-flag"],
        ["islands", "a.fa", "--threads", "0"],
        ["islands", "a.fa", "--seed", "-1"],
        ["blocks", "a.tsv", "--window", "five"],
    ],
)
def test_a_wrong_command_line_gets_one_line(cli, arguments):
    done = cli(*arguments)
    assert (done.code, done.stdout) == (2, "")
    assert done.stderr.startswith("genoseg: error: ")
    assert done.stderr.count("\n") == 1
