"""Plantweave: in which order to assemble a product's components, and at which plant.

The names in `__all__` are the public library. Modules below this one are internal, except
`plantweave.client` and the generated `plantweave.v1`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from plantweave.domain.faults import Fault, InvalidInput, NoPlan
from plantweave.domain.front import Front
from plantweave.domain.plan import Costs, Load, Plan, PlanCharge, Progress, Shipment, Step, Visit
from plantweave.domain.product import Component, Plant, Product
from plantweave.domain.scenario import Scenario

if TYPE_CHECKING:
    from plantweave.formats.reading import read
    from plantweave.library import check, solve, tradeoff

__all__ = [
    "Component",
    "Costs",
    "Fault",
    "Front",
    "InvalidInput",
    "Load",
    "NoPlan",
    "Plan",
    "PlanCharge",
    "Plant",
    "Product",
    "Progress",
    "Scenario",
    "Shipment",
    "Step",
    "Visit",
    "check",
    "read",
    "solve",
    "tradeoff",
]

# These need NumPy, which a command such as `plantweave --help` should not wait for.
_HOMES = {
    "read": "formats.reading",
    "check": "library",
    "solve": "library",
    "tradeoff": "library",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'plantweave' has no attribute {name!r}")
    return getattr(import_module(f"plantweave.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
