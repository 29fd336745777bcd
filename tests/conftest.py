import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from motifstat._kernels.cpu import AVAILABLE
from motifstat.messages import log

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("fuzz", settings.get_profile("seeded"), derandomize=False, max_examples=20_000)
settings.load_profile("seeded")


@pytest.fixture
def random(request):
    """Seeded by the test's name."""
    return np.random.default_rng(zlib.crc32(request.node.name.encode()))


@pytest.fixture(params=AVAILABLE)
def backend(request, monkeypatch):
    monkeypatch.setenv("MOTIFSTAT_BACKEND", request.param)


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent.parent / "test_data"


@pytest.fixture
def program():
    return [str(Path(sys.executable).with_name("motifstat"))]


@pytest.fixture
def run(program, tmp_path):
    """Runs the program in a scratch folder, and checks its exit code."""

    def run(*arguments, code=0, stdin=b"", **settings):
        done = subprocess.run(
            [*program, *map(str, arguments)], input=stdin, capture_output=True, cwd=tmp_path, **settings
        )
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert done.returncode == code, done.stderr
        if code:
            assert done.stderr.splitlines()[-1].startswith("error: ")
            assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture(autouse=True)
def _as_before_a_command_line():
    """A command that runs in this process sets the level of the log."""
    level = log.level
    yield
    log.setLevel(level)
