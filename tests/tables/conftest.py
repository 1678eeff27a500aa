import pytest

from tests.tables.stores import new_tables, shrink_files


@pytest.fixture
def tables(tmp_path):
    return new_tables(tmp_path / "store")


@pytest.fixture
def tiny_files(monkeypatch):
    shrink_files(monkeypatch)
