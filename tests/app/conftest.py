import pytest

from folomin_app import progress


@pytest.fixture
def unfollowed(monkeypatch):
    """Pages end although a job is running. `AppTest` cannot click while a script waits."""
    monkeypatch.setattr(progress, "follow", lambda: None)
