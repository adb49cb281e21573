import pytest
from support.solving import Modelling, Solver


@pytest.fixture
def solver(stack):
    """The shared stack's solver."""
    solver = Solver(stack.endpoints)
    yield solver
    solver.channel.close()


@pytest.fixture
def modelling(stack):
    modelling = Modelling(stack.endpoints)
    yield modelling
    modelling.http.close()
