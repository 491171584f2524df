import pytest

from tilerules.engine.refill.labels import promises


@pytest.fixture
def small_labels_only(monkeypatch):
    """Refill soon declines the random problems whose states would take seconds to find."""
    monkeypatch.setattr(promises, "_MOST_WORK", 30_000)
    yield
    promises.cell_states.cache_clear()
