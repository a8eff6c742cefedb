"""What every test shares."""

import os
import shutil

import pytest

from xl_papercut.cli import main
from xl_papercut.search.loop import STRICT

os.environ[STRICT] = "1"


@pytest.fixture(autouse=True)
def one_core_only(monkeypatch):
    """Tests run side by side already. Those of the second core ask for it themselves."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)


@pytest.fixture
def papercut(originals, tmp_path, monkeypatch, capsys):
    """Runs a command line in a copy of the folder that the test module gives as `originals`."""
    shutil.copytree(originals, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        ended, (out, err) = main(line.split()), capsys.readouterr()
        assert ended == status, out + err
        return out + err

    return run
