"""The orders among which a peer may choose in each assembly of a factory product."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.peers.problem import Placement
from plantweave.domain.factory import NONE, Amounts
from plantweave.domain.matrices import Matrices

Choices = dict[frozenset[int], list[int]]
"""For each set of members assembled, smaller sets first, the members that may come next."""


class FactoryCosts:
    """A factory product's costs, for one product, as a modeller would tabulate them."""

    def __init__(self, matrices: Matrices) -> None:
        self.matrices, self.factory = matrices, matrices.factory
        self.step = np.array([self._step(part) for part in range(len(matrices.component_ids))])
        self.capable: list[list[int]] = [
            np.flatnonzero(np.isfinite(row)).tolist() for row in self.step
        ]
        self.after: list[set[int]] = [set() for _ in self.step]
        for before, after in matrices.arcs.tolist():
            if self.factory.into[before] == self.factory.into[after]:
                self.after[after].add(before)

    def _step(self, part: int) -> Amounts:
        """At each plant: the operation, and bringing a bought part there."""
        factory, source = self.factory, self.factory.source[part]
        cost = self.matrices.operation[part]
        if source != NONE:
            cost = cost + np.where(np.isfinite(self.matrices.transport[source]), 0, np.inf)
            cost += factory.piece_weight[part] * factory.transport_cost_per_kg[source]
            cost += factory.piece_value[part] * factory.duty_rate[source]
        return factory.count[part] * cost

    @property
    def order_matters(self) -> bool:
        """False for an assignment or facility location problem: nothing is due between steps."""
        matrices, factory = self.matrices, self.factory
        changes = (matrices.tool_change, matrices.setup_change)
        shipping = (matrices.transport, factory.transport_cost_per_kg, factory.duty_rate)
        return any(table.any() for table in (*changes, *shipping))

    def _built(self, assembly: int) -> float:
        return 1.0 if assembly == NONE else float(self.factory.count[assembly])

    def shipment(self, assembly: int, members: Sequence[int]) -> Amounts:
        """From plant to plant, of an assembly that holds these members."""
        factory, pieces = self.factory, self.factory.quantity[members]
        freight = pieces @ factory.piece_weight[members] * factory.transport_cost_per_kg
        duty = pieces @ factory.piece_value[members] * factory.duty_rate
        return self._built(assembly) * (self.matrices.transport + freight + duty)

    def changeover(self, old: int, new: int) -> float:
        matrices, cost = self.matrices, 0.0
        for classes, table in (
            (matrices.tool, matrices.tool_change),
            (matrices.setup, matrices.setup_change),
        ):
            if NONE not in (old, classes[old], classes[new]):
                cost += table[classes[old], classes[new]]
        return self._built(self.factory.into[new]) * cost

    def ready(self, members: list[int], done: frozenset[int]) -> list[int]:
        return [part for part in members if part not in done and self.after[part] <= done]


def greedy_plan(costs: FactoryCosts) -> list[Placement]:
    """Always take the step that wastes least, at a plant with room if there is one.

    The plan may pass a capacity or need a missing lane; its order is feasible even so.
    """
    factory, plan = costs.factory, []
    room = factory.capacity_hours.copy()
    waste = costs.step - np.nan_to_num(costs.step.min(axis=1, keepdims=True))
    for assembly, members in factory.members.items():
        line: list[int] = []
        while len(line) < len(members):
            ready = costs.ready(members, frozenset(line))
            ready = ready if costs.order_matters else ready[:1]
            extra = waste[ready]
            if line:
                changeovers = np.array([costs.changeover(line[-1], part) for part in ready])
                extra = extra + changeovers[:, None] + costs.shipment(assembly, line)[plan[-1][1]]
            unfit = np.isinf(extra) | (factory.hours[ready] > room)
            row, plant = divmod(int(np.lexsort((extra.ravel(), unfit.ravel()))[0]), len(room))
            room[plant] -= factory.hours[ready[row], plant]
            line.append(ready[row])
            plan.append((ready[row], plant))
    return plan


def one_order(order: list[int]) -> Choices:
    return {frozenset(order[:at]): order[at : at + 1] for at in range(len(order) + 1)}


def every_order(costs: FactoryCosts, members: list[int], most_sets: int) -> Choices | None:
    """None if more than `most_sets` sets can be assembled."""
    choices: Choices = {}
    for done, ready in _closed_sets(costs, members):
        choices[done] = ready
        if len(choices) > most_sets:
            return None
    return choices


def _closed_sets(
    costs: FactoryCosts, members: list[int]
) -> Iterator[tuple[frozenset[int], list[int]]]:
    layer: dict[frozenset[int], None] = {frozenset(): None}
    while layer:
        sets, layer = layer, {}
        for done in sets:
            ready = costs.ready(members, done)
            yield done, ready
            layer |= {done | {part}: None for part in ready}
