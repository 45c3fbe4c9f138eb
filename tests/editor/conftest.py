import pytest

from tests.editor.client import Editor


@pytest.fixture(scope="session")
def server(private_cache):
    editor = Editor()
    yield editor
    editor.quit()


@pytest.fixture
def editor(server):
    yield server
    server.close_all()


@pytest.fixture
def folder(tmp_path):
    """Deep enough that the search for an including model meets no other test's files."""
    path = tmp_path / "my models" / "é"
    path.mkdir(parents=True)
    return path


@pytest.fixture
def open_model(editor, folder):
    return lambda text, name="model.mod": editor.open(folder / name, text)
