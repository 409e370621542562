import pytest


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Every command runs in the test's temporary folder."""
    monkeypatch.chdir(tmp_path)
