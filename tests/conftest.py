import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_real_data_folder(monkeypatch, tmp_path_factory):
    monkeypatch.setenv("FOLOMIN_DATA_DIR", str(tmp_path_factory.getbasetemp() / "data"))
    monkeypatch.setenv("FOLOMIN_AUTOSAVE", "")
