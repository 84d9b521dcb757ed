import os

import pytest

from fallcore.base.cache import cache_folder, digest
from fallcore.base.errors import InputError, ToolError, require_extra
from fallcore.base.files import replacing, write_atomically


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "model.json"
    write_atomically(path, "old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as temporary:
        temporary.write_text("half of the n")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="it is a folder"):
        write_atomically(tmp_path, "")
    with pytest.raises(InputError, match=r"cannot write .*file/inside"):
        write_atomically(tmp_path / "file" / "inside", "")


def test_a_link_and_a_pipe_are_written_through_and_not_replaced(tmp_path):
    (tmp_path / "link").symlink_to("real")
    write_atomically(tmp_path / "link", "text")
    assert (tmp_path / "real").read_text() == "text"

    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(tmp_path / "pipe", "text")
    assert os.read(reader, 10) == b"text"
    os.close(reader)


def test_an_unusable_cache_names_the_variable_that_moves_it(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FALLCORE_CACHE", str(tmp_path / "file"))
    with pytest.raises(InputError, match="FALLCORE_CACHE"):
        cache_folder("any")


def test_keys_differ_when_text_moves_between_parts():
    assert digest("ab", "c") != digest("a", "bc")


def test_a_missing_extra_prints_the_line_that_installs_it():
    with pytest.raises(ToolError, match=r"pip install '\.\[fpga\]'"):
        require_extra("no_such_module", "fpga")
