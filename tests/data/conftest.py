import pandas as pd
import pytest

from prcd import read_data


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Saves a table, text, bytes or what a function writes, and reads that file."""
    path = tmp_path_factory.mktemp("reading") / "data"

    def read(content, **options):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        if callable(content):
            with path.open("wb") as stream:
                content(stream)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_data(path, **options)

    return read
