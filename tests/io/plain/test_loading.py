"""The kernels load once the text that a process reads repays them."""

from genoseg import io
from genoseg.io import plain


def test_many_small_tables_add_up(tmp_path, monkeypatch):
    path = tmp_path / "peaks.bed"
    path.write_text("".join(f"chr1\t{at}\t{at + 5}\n" for at in range(0, 100_000, 10)))
    size = path.stat().st_size
    monkeypatch.setattr(plain, "is_loaded", lambda: False)
    monkeypatch.setattr(plain, "_read_with_care", 0)
    monkeypatch.setattr(plain, "_WORTH_LOADING", 3 * size)
    for _ in range(2):
        assert not plain.is_worth_it(size)
        io.read_intervals(path)
    assert plain.is_worth_it(size)
    assert not plain.is_worth_it(100)
