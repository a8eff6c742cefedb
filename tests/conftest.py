"""What every test shares."""

import os

import pytest

from xl_papercut.search.loop import STRICT

os.environ[STRICT] = "1"


@pytest.fixture(autouse=True)
def one_core_only(monkeypatch):
    """Tests run side by side already. Those of the second core ask for it themselves."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
