"""A product compiled to arrays, with its costs kept factored."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.precedence import closure
from plantweave.domain.product import ChangeCost, Product


@dataclass(frozen=True, eq=False)
class Matrices:
    """Components, plants, tools and setups are numbered by their place in the id tuples.

    arcs          (K, 2) before, after
    operation     (N, M) cost of a component at a plant; inf where the plant cannot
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
    arcs = [(components[before], at) for at, part in enumerate(parts) for before in part.after]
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
    )


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def _change_matrix(rule: ChangeCost, names: Sequence[str]) -> NDArray[np.float64]:
    matrix = np.empty((len(names), len(names)))
    if isinstance(rule, Mapping):
        for row, old in zip(matrix, names, strict=True):
            row[:] = np.array(list(map(rule.get(old, {}).get, names)), np.float64)
        matrix[np.isnan(matrix)] = np.inf
    else:
        matrix.fill(rule)
    np.fill_diagonal(matrix, 0)
    return matrix
