import pytest

from tidestore import read_record


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a record, from a file whose name says nothing of its format."""

    def read(content, **options):
        path = tmp_path / "download"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_record(path, **options)

    return read
