"""CP-SAT models of the problem. Each hints every variable, so that a given plan is taken up."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from benchmarks.peers.problem import Placement, Problem

MOST_ARCS = 20_000  # beyond this, CP-SAT spends a short budget on presolve alone
DEPOT = -1


class Model:
    """An order of the components and a plant for each, to which subclasses add the changes.

    Costs are rounded down to whole units of 1 / `scale`, which keeps CP-SAT's bound valid
    wherever the model is `complete`.
    """

    def __init__(self, problem: Problem, hint: list[Placement]) -> None:
        self.problem, self.hint, self.cp = problem, hint, cp_model.CpModel()
        self.complete = True
        matrices = problem.matrices
        tables = (matrices.operation, matrices.transport, problem.change)
        self.scale = 1 if all((table == np.floor(table)).all() for table in tables) else 1000
        self._costs: list[tuple[Any, int]] = []
        hinted = {part: at for at, (part, _) in enumerate(hint)}
        self.position = [
            self.number(problem.earliest[part], problem.latest[part], hinted.get(part, 0))
            for part in range(problem.count)
        ]
        for before, after in problem.arcs:
            self.cp.add(self.position[before] < self.position[after])
        plants = dict(hint)
        self.placed = [self._plant_choice(part, plants) for part in range(problem.count)]
        self.add_changes()
        self.cp.minimize(sum(variable * cost for variable, cost in self._costs))

    def add_changes(self) -> None:
        raise NotImplementedError

    def plan(self, solver: cp_model.CpSolver) -> list[Placement]:
        order = sorted(range(self.problem.count), key=lambda at: solver.value(self.position[at]))
        return [
            (part, plant)
            for part in order
            for plant, chosen in self.placed[part].items()
            if solver.value(chosen)
        ]

    def units(self, cost: float) -> int:
        return int(cost * self.scale + 1e-6)

    def charge(self, variable: Any, units: int) -> None:
        if units:
            self._costs.append((variable, units))

    def number(self, least: int, most: int, hinted: int) -> Any:
        return self._hinted(self.cp.new_int_var(int(least), int(most), ""), hinted)

    def flag(self, hinted: bool) -> Any:
        return self._hinted(self.cp.new_bool_var(""), hinted)

    def arcs_among(self, costs: NDArray[np.float64], tour: list[int]) -> list[tuple[int, int]]:
        """The arcs of finite cost; of too many, each node's cheapest, and those of the tour."""
        kept = np.isfinite(costs)
        if self.hint and kept.sum() > MOST_ARCS:
            self.complete = False
            ties = np.random.default_rng(0).random(costs.shape) * 1e-3
            rank = (costs - costs.min(axis=0, initial=1e15) + ties).argsort(axis=1).argsort(axis=1)
            kept &= rank < max(3, MOST_ARCS // len(costs))
            kept[tour[:-1], tour[1:]] = True
        return [(old, new) for old, new in np.argwhere(kept).tolist()]

    def circuit(
        self, parts: list[int], arcs: list[tuple[int, int]], tour: list[int], skips: list[Any]
    ) -> dict[tuple[int, int], Any]:
        """A path over nodes, each of the component in `parts`, that agrees with the positions."""
        problem = self.problem
        ends = [(DEPOT, node) for node, part in enumerate(parts) if problem.earliest[part] == 0]
        last = problem.count - 1
        ends += [(node, DEPOT) for node, part in enumerate(parts) if problem.latest[part] == last]
        hinted = set(pairwise([DEPOT, *tour, DEPOT]))
        taken = {arc: self.flag(arc in hinted) for arc in arcs + ends}
        loops = [(node + 1, node + 1, skip) for node, skip in enumerate(skips)]
        self.cp.add_circuit([(a + 1, b + 1, flag) for (a, b), flag in taken.items()] + loops)
        links = defaultdict(list)
        for old, new in arcs:
            links[parts[old], parts[new]].append((old, new))
        for (old, new), ways in links.items():
            linked = taken[ways[0]]
            if len(ways) > 1:
                linked = self.flag(not hinted.isdisjoint(ways))
                self.cp.add_exactly_one([~linked, *(taken[way] for way in ways)])
            self.cp.add(self.position[new] == self.position[old] + 1).only_enforce_if(linked)
        return {arc: taken[arc] for arc in arcs}

    def _hinted(self, variable: Any, value: int) -> Any:
        if self.hint:
            self.cp.add_hint(variable, int(value))
        return variable

    def _plant_choice(self, part: int, hinted: dict[int, int]) -> dict[int, Any]:
        choice = {at: self.flag(hinted.get(part) == at) for at in self.problem.capable[part]}
        self.cp.add_exactly_one(choice.values())
        for plant, chosen in choice.items():
            self.charge(chosen, self.units(self.problem.matrices.operation[part, plant]))
        return choice


class PlacementCircuit(Model):
    """A circuit with a node for each component at each of its plants; one of each is visited."""

    def add_changes(self) -> None:
        problem = self.problem
        parts, plants = np.nonzero(problem.matrices.pct())
        nodes = list(zip(parts.tolist(), plants.tolist(), strict=True))
        changes = np.where(problem.may_follow, problem.change, np.inf)
        costs = changes[np.ix_(parts, parts)] + problem.matrices.transport[np.ix_(plants, plants)]
        numbers = {placement: node for node, placement in enumerate(nodes)}
        tour = [numbers[placement] for placement in self.hint]
        skips = [~self.placed[part][plant] for part, plant in nodes]
        taken = self.circuit(parts.tolist(), self.arcs_among(costs, tour), tour, skips)
        for arc, flag in taken.items():
            self.charge(flag, self.units(costs[arc]))


class ComponentCircuit(Model):
    """A circuit over components. Each learns from its predecessor which plant it comes from."""

    def add_changes(self) -> None:
        problem = self.problem
        tour = [part for part, _ in self.hint]
        arcs = self.arcs_among(problem.cheapest_links(), tour)
        taken = self.circuit(list(range(problem.count)), arcs, tour, [])
        hinted = dict(self.hint)
        came_from = {part: plant for (_, plant), (part, _) in pairwise(self.hint)}
        top = len(problem.matrices.plant_ids) - 1
        plant = [self.number(0, top, hinted.get(part, 0)) for part in range(problem.count)]
        origin = []
        for part in range(problem.count):
            self.cp.add(plant[part] == sum(at * flag for at, flag in self.placed[part].items()))
            lane = (came_from.get(part, hinted.get(part, 0)), hinted.get(part, 0))
            origin.append(self.number(0, top, lane[0]))
            self._add_transport(part, origin[part], lane)
        for (old, new), flag in taken.items():
            self.charge(flag, self.units(problem.change[old, new]))
            self.cp.add(origin[new] == plant[old]).only_enforce_if(flag)

    def _add_transport(self, part: int, origin: Any, hinted: tuple[int, int]) -> None:
        transport, origins = self.problem.matrices.transport, []
        for plant, chosen in self.placed[part].items():
            sources = np.flatnonzero(np.isfinite(transport[:, plant])).tolist()
            lanes = {source: self.flag((source, plant) == hinted) for source in sources}
            self.cp.add(sum(lanes.values()) == chosen)
            for source, flag in lanes.items():
                self.charge(flag, self.units(transport[source, plant]))
                origins.append(source * flag)
        self.cp.add(origin == sum(origins))
