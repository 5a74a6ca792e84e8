"""A file past a limit is refused before it is parsed, and one at the limit is read."""

import gzip
import os
import threading
import tracemalloc

import pytest

from pyomo_gaoc import ModelError, read_mibs
from pyomo_gaoc.formats import reader, sizes, text
from tests.test_lp_files import LP
from tests.test_mibs import BY_INDEX, BY_NAME, MPS, SAVES, assert_is_the_example

TWO_COLUMNS = "N 2 M 0 LC 0 LC 1 LO 1 LO 1"
THREE_COLUMNS = {
    "mps": "ROWS\n N c\nCOLUMNS\n m 'MARKER' 'INTORG'\n x c 1 $ a b\n* w c 1\n"
    " n 'MARKER' 'INTEND'\n y c 1\n z c 1\nBOUNDS\n FR b y\nENDATA\n v c 1\n",
    "lp": "min cost: 1e1 x[a-b] + 2y \\ + w\nst\n r-1 : y + y >= 1e-1\n"
    "bounds\n y free\n -inf <= z <= 1\ngeneral\n y\nend\n",
}


@pytest.fixture(params=[7, text.BLOCK], ids=["many blocks", "one block"])
def read(request, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK", request.param)

    def read(model=MPS, aux=BY_INDEX, save=str.encode):
        (tmp_path / "m").write_bytes(save(model))
        (tmp_path / "m.aux").write_bytes(save(aux))
        return read_mibs(tmp_path / "m", relax_follower=True)

    return read


@pytest.mark.parametrize("save", ["crlf", "cr", "utf16", "gzip", "bzip2", "xz"])
@pytest.mark.parametrize(
    ("model", "aux", "limit", "count", "what"),
    [
        (MPS, BY_NAME, "MOST_COMPONENTS", 5, "rows"),
        (LP, BY_NAME, "MOST_COMPONENTS", 5, "rows"),
        (MPS, BY_INDEX, "MOST_NONZEROS", 11, "nonzeros"),
        (LP, BY_INDEX, "MOST_NONZEROS", 11, "nonzeros"),
        (THREE_COLUMNS["mps"], TWO_COLUMNS, "MOST_COMPONENTS", 3, "columns"),
        (THREE_COLUMNS["lp"], TWO_COLUMNS, "MOST_COMPONENTS", 3, "columns"),
    ],
    ids=lambda value: str(value)[:4],
)
def test_a_model_is_counted_exactly(read, monkeypatch, save, model, aux, limit, count, what):
    monkeypatch.setattr(sizes, limit, count)
    assert "y" in read(model, aux, SAVES[save]).follower.y
    monkeypatch.setattr(sizes, limit, count - 1)
    monkeypatch.setattr(reader, "READERS", {})  # so that parsing would fail
    with pytest.raises(ModelError, match=f"m has over {count - 1} {what}, which is gaoc's limit"):
        read(model, aux, SAVES[save])


@pytest.mark.parametrize(
    ("aux", "what"),
    [
        ("lc 1\n" * 6, "columns"),
        ("LR 1 " * 6, "rows"),
        ("LO 1\n" * 6, "costs"),
        ("IC 1\n" * 6, "interdiction costs"),
        ("@VARSBEGIN\n" + "y@a\n1\n" * 6, "columns"),
        ("@CONSTSBEGIN " + "a\n" * 6, "rows"),
    ],
)
def test_an_aux_file_is_counted(read, monkeypatch, aux, what):
    monkeypatch.setattr(sizes, "MOST_COMPONENTS", 5)
    with pytest.raises(ModelError, match=rf"m\.aux has over 5 {what}"):
        read(aux=aux)


@pytest.mark.parametrize(
    ("limit", "count", "what"),
    [
        ("MOST_CHARACTERS", len(MPS), "characters,"),
        ("MOST_LINES", MPS.count("\n"), "lines"),
        ("LONGEST_LINE", len("NAME small example"), "characters on one line"),
    ],
)
def test_the_text_is_measured_exactly(read, monkeypatch, limit, count, what):
    monkeypatch.setattr(text, "BLOCK", 7)  # it must be under the longest line
    monkeypatch.setattr(text, limit, count)
    assert "y" in read().follower.y
    monkeypatch.setattr(text, limit, count - 1)
    with pytest.raises(ModelError, match=f"m has over {count - 1} {what}"):
        read()


@pytest.mark.parametrize(
    ("filling", "what"),
    [("\n", "lines"), ("* a comment" * 9 + "\n", "characters,"), ("x ", "characters on one line")],
)
def test_a_small_file_is_not_unpacked_past_the_limit(tmp_path, monkeypatch, filling, what):
    megabyte = 1_000_000
    monkeypatch.setattr(text, "BLOCK", 10_000)
    monkeypatch.setattr(text, "MOST_LINES", 200_000)
    monkeypatch.setattr(text, "LONGEST_LINE", 200_000)
    monkeypatch.setattr(text, "MOST_CHARACTERS", 10 * megabyte)
    member = gzip.compress((filling * (megabyte // len(filling))).encode())
    (tmp_path / "m.gz").write_bytes(gzip.compress(b"NAME\n") + 100 * member)
    tracemalloc.start()
    try:
        with pytest.raises(ModelError, match=f"has over [0-9,]+ {what}"):
            read_mibs(tmp_path / "m.gz")
        assert tracemalloc.get_traced_memory()[1] < 5 * megabyte
    finally:
        tracemalloc.stop()


def test_lines_keep_their_numbers(read):
    with pytest.raises(ModelError, match="line 29: row 'e' is not in ROWS"):
        read(MPS.replace("y d -2", "y e -2").replace("\n", "\n\n"), save=SAVES["crlf"])


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "m.mps")
    (tmp_path / "m.aux").write_text(BY_NAME)
    threading.Thread(target=pipe.write_text, args=[MPS], daemon=True).start()
    assert_is_the_example(read_mibs(pipe))
