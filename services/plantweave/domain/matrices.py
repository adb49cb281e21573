"""A product compiled to arrays, with its costs kept factored."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.factory import NONE, Factory, FactoryArrays
from plantweave.domain.precedence import closure
from plantweave.domain.product import ChangeCost, Component, Plant, Product
from plantweave.domain.schema import fields_of
from plantweave.domain.tree import Parents
from plantweave.domain.value_types import Amount, ByPlant, FromTo, Id, Whole


@dataclass(frozen=True, eq=False)
class Matrices:
    """Components, plants, tools and setups are numbered by their place in the id tuples.

    arcs          (K, 2) before, after: members of one assembly, or a part and its subassembly
    operation     (N, M) cost of one piece at a plant; inf where the plant cannot
    tool, setup   (N,) each component's class; -1 for none
    tool_change   (T, T) from, to; likewise setup_change. The diagonal is 0
    transport     (M, M) from, to; inf where there is no lane. The diagonal is 0
    """

    component_ids: tuple[str, ...]
    plant_ids: tuple[str, ...]
    tool_ids: tuple[str, ...]
    setup_ids: tuple[str, ...]
    arcs: NDArray[np.int32]
    operation: NDArray[np.float64]
    tool: NDArray[np.int32]
    setup: NDArray[np.int32]
    tool_change: NDArray[np.float64]
    setup_change: NDArray[np.float64]
    transport: NDArray[np.float64]
    factory_arrays: FactoryArrays = field(default_factory=dict)

    @cached_property
    def factory(self) -> Factory:
        return Factory(self.factory_arrays, len(self.component_ids), len(self.plant_ids))

    @cached_property
    def parents(self) -> Parents:
        ids, into = self.component_ids, self.factory.into.tolist()
        return {ids[part]: ids[parent] for part, parent in enumerate(into) if parent != NONE}

    @cached_property
    def component_index(self) -> Mapping[str, int]:
        return _numbered(self.component_ids)

    @cached_property
    def plant_index(self) -> Mapping[str, int]:
        return _numbered(self.plant_ids)

    def capable_plants(self, row: int) -> list[str]:
        """The plants that can assemble the component of this number."""
        return [self.plant_ids[at] for at in np.flatnonzero(np.isfinite(self.operation[row]))]

    def apm(self) -> NDArray[np.bool_]:
        """The paper's APM, transitively closed: `[i, j]` says that j must precede i."""
        return closure(len(self.component_ids), self.arcs.tolist()).T

    def pct(self) -> NDArray[np.bool_]:
        """The paper's PCT: `[i, j]` says that plant j can assemble component i."""
        return np.isfinite(self.operation)


def compile_matrices(product: Product) -> Matrices:
    """Compile a valid product."""
    parts = product.components
    components = _numbered(part.id for part in parts)
    plants = _numbered(plant.id for plant in product.plants)
    tools = _numbered(part.tool for part in parts if part.tool)
    setups = _numbered(part.setup for part in parts if part.setup)
    operation = np.full((len(components), len(plants)), np.inf)
    for row, part in zip(operation, parts, strict=True):
        row[[plants[plant] for plant in part.plants]] = list(part.plants.values())
    into = {part.id: part.into for part in parts}
    arcs = [
        (components[before], at)
        for at, part in enumerate(parts)
        for before in part.after
        if into[before] == part.into
    ]
    arcs += [(at, components[part.into]) for at, part in enumerate(parts) if part.into]
    return Matrices(
        component_ids=tuple(components),
        plant_ids=tuple(plants),
        tool_ids=tuple(tools),
        setup_ids=tuple(setups),
        arcs=np.array(arcs, np.int32).reshape(-1, 2),
        operation=operation,
        tool=np.array([tools.get(part.tool or "", -1) for part in parts], np.int32),
        setup=np.array([setups.get(part.setup or "", -1) for part in parts], np.int32),
        tool_change=_change_matrix(product.tool_change_cost, list(tools)),
        setup_change=_change_matrix(product.setup_change_cost, list(setups)),
        transport=_change_matrix(product.transport_cost, list(plants)),
        factory_arrays=_factory_arrays(product, {"component": components, "plant": plants}),
    )


def _factory_arrays(product: Product, numbers: Mapping[str, Mapping[str, int]]) -> FactoryArrays:
    """Each field after format 1 that is set, and is not mere text."""
    owners = {Product: (product,), Plant: product.plants, Component: product.components}
    arrays: dict[str, NDArray[Any]] = {}
    for record, members in owners.items():
        for declared in fields_of(record):
            if declared.since == 1 or not any(map(declared.is_set, members)):
                continue
            values = [getattr(member, declared.name) for member in members]
            match declared.type:
                case Id(of=of) if of in numbers:
                    indexes = [numbers[of].get(value, NONE) for value in values]
                    arrays[declared.name] = np.array(indexes, np.int32)
                case ByPlant():
                    arrays[declared.name] = _by_plant(values, list(numbers["plant"]))
                case FromTo(of=of):
                    arrays[declared.name] = _change_matrix(values[0], list(numbers[of]), absent=0)
                case Amount() | Whole():
                    arrays[declared.name] = np.array(values, np.float64)
    return arrays


def _by_plant(values: Sequence[Any], plants: Sequence[str]) -> NDArray[np.float64]:
    matrix = np.empty((len(values), len(plants)))
    for row, value in zip(matrix, values, strict=True):
        amounts = list(map(value.get, plants)) if isinstance(value, Mapping) else value
        row[:] = np.array(amounts, np.float64)
    return matrix


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def _change_matrix(
    rule: ChangeCost, names: Sequence[str], absent: float = np.inf
) -> NDArray[np.float64]:
    matrix = np.empty((len(names), len(names)))
    if isinstance(rule, Mapping):
        for row, old in zip(matrix, names, strict=True):
            row[:] = np.array(list(map(rule.get(old, {}).get, names)), np.float64)
        matrix[np.isnan(matrix)] = absent
    else:
        matrix.fill(rule)
    np.fill_diagonal(matrix, 0)
    return matrix
