import errno
import json

import pytest

from genoseg.core.errors import InputError
from genoseg.io.output import check_output_folder, staged_folder
from genoseg.io.provenance import read_run, run_record, write_run


def write(folder, files, force=False, inputs=(), listed=None):
    check_output_folder(folder, force=force)
    with staged_folder(folder, force=force, inputs=list(inputs)) as stage:
        for name, text in files.items():
            (stage / name).write_text(text)
        write_run(run_record(outputs=listed or list(files)), stage)


def content(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != "run.json"}


def test_earlier_results_need_force_which_leaves_no_stale_file(tmp_path):
    out = tmp_path / "deep" / "out"
    write(out, {"a.tsv": "old", "stale.tsv": "old"})
    (out / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        write(out, {"a.tsv": "new"})
    write(out, {"a.tsv": "new"}, force=True)
    assert content(out) == {"a.tsv": "new", "notes.txt": "mine"}


def test_a_users_file_needs_force_and_an_input_is_never_replaced(tmp_path):
    (tmp_path / "a.tsv").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        write(tmp_path, {"a.tsv": "new", "b.tsv": "new"})
    with pytest.raises(InputError, match="is an input"):
        write(tmp_path, {"a.tsv": "new"}, force=True, inputs=[tmp_path / "a.tsv"])
    assert content(tmp_path) == {"a.tsv": "mine"}


def test_force_removes_nothing_outside_the_folder(tmp_path):
    (tmp_path / "precious").write_text("mine")
    write(tmp_path / "out", {"a.tsv": "old"}, listed=["../precious", str(tmp_path / "precious")])
    write(tmp_path / "out", {"a.tsv": "new"}, force=True)
    assert (tmp_path / "precious").read_text() == "mine"


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_keeps_the_earlier_results(tmp_path, failure, raised):
    write(tmp_path, {"a.tsv": "old"})
    with pytest.raises(raised), staged_folder(tmp_path, force=True, inputs=[]) as stage:
        (stage / "a.tsv").write_text("ne")
        raise failure
    assert content(tmp_path) == {"a.tsv": "old"}
    assert read_run(tmp_path)["outputs"] == ["a.tsv"]


def test_a_file_is_no_output_folder(tmp_path):
    (tmp_path / "file").touch()
    for folder in (tmp_path / "file", tmp_path / "file" / "out"):
        with pytest.raises(InputError, match="is a file"):
            check_output_folder(folder, force=True)


def test_run_records_have_a_version(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"format": "genoseg-run", "format_version": 1}))
    assert read_run(tmp_path)["format_version"] == 1
    (tmp_path / "run.json").write_text(json.dumps({"format": "genoseg-run", "format_version": 99}))
    with pytest.raises(InputError, match="later genoseg"):
        read_run(tmp_path)
