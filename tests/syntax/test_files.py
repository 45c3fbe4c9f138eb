import os
import pickle
from pathlib import Path

import pytest

from dsgec.diagnostics import Error, Location
from dsgec.syntax.files import Files


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my model.mod").write_bytes(b"var y;\r\n")
    return Path("my model.mod")


def test_a_file_is_read_once(model):
    files = Files()
    text = files.text(model)
    model.write_bytes(b"changed")
    assert text.name == "my model.mod"
    assert text.text == "var y;\n"
    assert files.read(model.absolute()) == b"var y;\r\n"
    assert files.seen == {str(model.absolute()): b"var y;\r\n"}


def test_the_overlay_comes_first(model):
    files = Files({str(model.absolute()): b"edited", "new.mod": b"new"})
    assert files.read(model) == b"edited"
    assert files.exists(Path("new.mod"))
    assert not files.exists(Path("other.mod"))


def test_a_sealed_copy_needs_neither_disk_nor_folder(model, tmp_path, monkeypatch):
    files = Files()
    files.read(model)
    Path("unread.mod").touch()
    packed = pickle.dumps(files.sealed_copy())
    model.unlink()
    monkeypatch.chdir(tmp_path.parent)
    copy = pickle.loads(packed)
    assert copy.read(model) == b"var y;\r\n"
    assert not copy.exists(tmp_path / "unread.mod")
    with pytest.raises(Error, match="file-not-found"):
        copy.read(tmp_path / "unread.mod")


@pytest.mark.parametrize("name", ["my modle.mod", "my model"])
def test_a_missing_file_gets_a_suggestion(model, name):
    with pytest.raises(Error, match=r"a.mod:3:1.*\[file-not-found\]\s+help: did you mean 'my model.mod'"):
        Files().read(Path(name), Location("a.mod", 3))


def test_an_impossible_name_is_missing():
    with pytest.raises(Error, match="file-not-found"):
        Files().read(Path("a\0/b"))


def test_a_folder_and_a_device_are_refused(tmp_path):
    with pytest.raises(Error, match=r"it is a folder \[file-unreadable\]"):
        Files().read(tmp_path)
    with pytest.raises(Error, match="not a regular file"):
        Files().read(Path(os.devnull))


def test_no_permission(model, monkeypatch):
    def deny(path):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "read_bytes", deny)
    with pytest.raises(Error, match=r"permission denied \[file-unreadable\]"):
        Files().read(model)


def test_size_limit(model, monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_FILE_SIZE", "5")
    with pytest.raises(Error, match="at 8 bytes, is past the file size limit"):
        Files().read(model)
