import pytest


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "knowledge").write_text(text, encoding="utf-8")
        return tmp_path / "knowledge"

    return write
