import os
import subprocess
from pathlib import Path

import pytest

import holonic


@pytest.fixture(scope="session")
def networks() -> Path:
    return Path(__file__).parents[2] / "networks"


@pytest.fixture(scope="session")
def pair() -> holonic.Plan:
    plan = holonic.optimize(holonic.example("coupled-pair"), gap=1e-7)
    assert holonic.verify(plan.network, plan) == []
    return plan


@pytest.fixture
def command(tmp_path):
    """Runs the command-line tool that `make build` leaves, in the test's own folder, and gives what it prints."""
    binary = os.environ.get("HOLONIC", Path(__file__).parents[2] / "target/release/holonic")

    def run(*arguments):
        done = subprocess.run([binary, *arguments], cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
