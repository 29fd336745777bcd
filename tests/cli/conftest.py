from types import SimpleNamespace

import pytest

from motifstat.cli.main import outcome
from motifstat.messages import log


@pytest.fixture
def call(tmp_path, monkeypatch, capfd):
    """Runs a command line in this process and in a scratch folder, and checks its exit code."""

    def call(*arguments, code=0):
        actual, error = outcome(list(map(str, arguments)))
        assert actual == code, (arguments, error)
        stdout, stderr = capfd.readouterr()
        return SimpleNamespace(stdout=stdout, stderr=stderr, error=error)

    monkeypatch.chdir(tmp_path)
    level = log.level
    yield call
    log.setLevel(level)
