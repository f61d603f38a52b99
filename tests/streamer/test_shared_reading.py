import os

import pytest

from streamer.files.shared_reading import open_shared

EVERY_BYTE = bytes(range(256)) + b"\r\n"  # with those that Windows alters in a text file


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "脳波 é.edf"
    path.write_bytes(EVERY_BYTE)
    return path


@pytest.mark.parametrize("buffering", [-1, 0])
def test_the_writer_can_add_to_a_file_and_rename_it_while_it_is_read(path, buffering):
    with open_shared(path, buffering) as file:
        with path.open("ab") as writer:
            writer.write(b"more")
        path.rename(path.with_name("done.edf"))
        assert file.read() == EVERY_BYTE + b"more"
        assert not os.get_inheritable(file.fileno())


def test_the_writer_can_delete_a_file_while_it_is_read(path):
    with open_shared(path) as file:
        path.unlink()
        assert file.read() == EVERY_BYTE
    assert not path.exists()


@pytest.mark.parametrize("name", ["missing.edf", "missing/a.edf", "."])
def test_it_fails_as_a_plain_open_does(tmp_path, name):
    with pytest.raises(OSError, match="Errno") as plain:
        (tmp_path / name).open("rb")
    with pytest.raises(type(plain.value)) as shared:
        open_shared(tmp_path / name)
    assert (shared.value.errno, shared.value.filename) == (plain.value.errno, plain.value.filename)
