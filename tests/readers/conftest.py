import pytest

from pipelines.readers import flows, text
from tests.readers.files import Reader


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)


@pytest.fixture
def small_chunks(monkeypatch):
    """Puts chunk boundaries into small files. The first chunk is still 64 kB."""
    monkeypatch.setattr(text, "CHUNK_BYTES", 4096)
    monkeypatch.setattr(flows, "_CHUNK_BYTES", 4096)
    monkeypatch.setattr(flows, "_SECTION_BYTES", 8192)
