import re

from hypothesis import given
from hypothesis import strategies as st

from genoseg.io import scanning

lines = st.lists(st.text('ab "\t', max_size=90), min_size=1, max_size=8)


@given(st.integers(1, 9), st.lists(st.sampled_from([0, 0, 0, 0, 1, -1]), min_size=1), st.text("ab"))
def test_cell_counts(width, errors, cell):
    widths = [max(1, width + error) for error in errors]
    data = "".join(",".join([cell * 7] * cells) + "\n" for cells in widths).encode()
    assert scanning.cell_counts(data, b",")[1].tolist() == widths


@given(lines)
def test_blanks(rows):
    data = "".join(row + "\n" for row in rows).encode()
    expected = "".join(" ".join(row.split()) + "\n" for row in rows).encode()
    assert scanning.squeezed(data).data == expected
    padded = any(cell != cell.strip() for row in rows for cell in row.split("\t"))
    assert scanning.Scan(data, "\t").has_padded_cells() == padded


@given(st.integers(0, 130), st.sampled_from(["\t", "\n", " ", "a"]))
def test_quotes(length, before):
    text = "a" * length + before + '"\n'
    assert scanning.Scan(text.encode(), "\t").has_quoted_cells() == bool(re.search('[\t\n]"', text))
