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
