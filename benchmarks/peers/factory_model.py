"""The factory model as one 0-1 linear program, which HiGHS and CP-SAT both solve.

Its core is the textbook model of generalised assignment and of single-source facility location,
with each step tied to its plant's opening. Where order matters, each assembly is also a path
through the states (members assembled, last member, plant). The smallest assemblies get every
order, for as long as the program stays small; the others get a greedy order, and only their plants
are chosen.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.peers.factory_orders import (
    Choices,
    FactoryCosts,
    every_order,
    greedy_plan,
    one_order,
)
from benchmarks.peers.problem import Placement, steps_of
from plantweave.domain.costs import broken_rules
from plantweave.domain.factory import NONE
from plantweave.domain.matrices import Matrices
from plantweave.domain.plan import Step

MOST_ARCS = 30_000  # beyond this, a short budget goes on the first linear relaxation
_MOST_SETS = 2000  # of one assembly
_START, _END = "start", "end"


class Row(NamedTuple):
    """Its terms, a factor for each column, add up to `limit` or, unless `exact`, to less."""

    terms: dict[int, float]
    limit: float
    exact: bool


class _Arc(NamedTuple):
    tail: Hashable
    head: Hashable
    column: int
    placement: Placement | None = None


class FactoryModel:
    """Minimise `costs` over columns of 0 or 1, subject to `rows`.

    decisive  the columns that must be whole; a cheapest flow along the paths then is too
    hint      the columns' values in the greedy plan, or None if that breaks a rule
    complete  every order is allowed, so that a bound on the program holds for the product
    """

    def __init__(self, matrices: Matrices) -> None:
        factory = matrices.factory
        if limits := factory.given & {"max_plants", "max_days", "max_co2", "co2_price"}:
            raise ValueError(f"the peers' model has no what-ifs, such as {min(limits)}")
        self._tables = tables = FactoryCosts(matrices)
        self.costs: list[float] = []
        self.rows: list[Row] = []
        self.complete = True
        self._hinted: list[bool] = []
        self._paths: dict[int, list[_Arc]] = {}
        self._greedy = greedy_plan(tables)
        self._greedy_plant = dict(self._greedy)
        self._placed = [self._add_step(part) for part in range(len(tables.step))]
        self._add_plants()
        self.decisive = range(len(self.costs))
        if tables.order_matters:
            self._add_assemblies()
        fits = not broken_rules(matrices, steps_of(matrices, self._greedy))
        self.hint = self._hinted if fits else None

    def steps(self, values: Sequence[float]) -> tuple[Step, ...]:
        """The plan that these values of the columns stand for."""
        if self._paths:
            plan = [
                placement
                for assembly in self._tables.factory.members
                for placement in self._cheapest_path(self._paths[assembly], values)
            ]
        else:
            plan = [
                (part, plant)
                for part, _ in self._greedy
                for plant, column in self._placed[part].items()
                if values[column] > 0.5
            ]
        return steps_of(self._tables.matrices, plan)

    def _cheapest_path(self, arcs: list[_Arc], values: Sequence[float]) -> list[Placement]:
        """Among the arcs with any flow: a flow that is not whole is a mix of several orders."""
        best: dict[Hashable, tuple[float, list[Placement]]] = {_START: (0.0, [])}
        for tail, head, column, placement in arcs:
            if tail in best and values[column] > 1e-4:
                cost, path = best[tail][0] + self.costs[column], best[tail][1]
                if head not in best or cost < best[head][0]:
                    best[head] = (cost, [*path, placement] if placement else path)
        return best[_END][1]

    def _column(self, cost: float, hinted: bool) -> int:
        self.costs.append(float(cost))
        self._hinted.append(hinted)
        return len(self.costs) - 1

    def _balance(self, these: Sequence[int], those: Sequence[int]) -> None:
        self.rows.append(Row(dict.fromkeys(these, 1) | dict.fromkeys(those, -1), 0, exact=True))

    def _add_step(self, part: int) -> dict[int, int]:
        placed = {
            plant: self._column(self._tables.step[part, plant], self._greedy_plant[part] == plant)
            for plant in self._tables.capable[part]
        }
        self.rows.append(Row(dict.fromkeys(placed.values(), 1), 1, exact=True))
        return placed

    def _add_plants(self) -> None:
        """Loads are in minutes a product, which have few decimals."""
        factory, used = self._tables.factory, set(self._greedy_plant.values())
        minutes = factory.count[:, None] * factory.minutes
        capacities = factory.capacity_hours * 60 / factory.volume
        openings = {}
        for plant, capacity in enumerate(capacities.tolist()):
            load = {
                placed[plant]: float(minutes[part, plant])
                for part, placed in enumerate(self._placed)
                if plant in placed
            }
            if factory.fixed_cost[plant]:
                opened = self._column(factory.fixed_cost[plant] / factory.volume, plant in used)
                self.rows += [Row({column: 1, opened: -1}, 0, exact=False) for column in load]
                if capacity < math.inf:
                    self.rows.append(Row(load | {opened: -capacity}, 0, exact=False))
                    openings[opened] = -capacity
            elif capacity < math.inf:
                self.rows.append(Row(load, capacity, exact=False))
        if len(openings) == len(capacities):  # the open plants must have room for all the work
            least = np.where(self._tables.matrices.pct(), minutes, np.inf).min(axis=1).sum()
            self.rows.append(Row(openings, -float(least), exact=False))

    def _add_assemblies(self) -> None:
        tables = self._tables
        orders = defaultdict(list)
        for part, _ in self._greedy:
            orders[int(tables.factory.into[part])].append(part)
        allowed = {assembly: one_order(order) for assembly, order in orders.items()}
        room = MOST_ARCS - sum(map(self._arc_count, allowed.values()))
        additions = []
        for assembly, order in orders.items():
            if choices := every_order(tables, order, _MOST_SETS):
                added = self._arc_count(choices) - self._arc_count(allowed[assembly])
                additions.append((added, assembly, choices))
        self.complete = len(additions) == len(orders)
        for added, assembly, choices in sorted(additions):
            if added <= max(0, room):
                allowed[assembly], room = choices, room - added
            else:
                self.complete = False
        for assembly, order in orders.items():
            self._add_path(assembly, allowed[assembly], order)

    def _arc_count(self, choices: Choices) -> int:
        """Roughly: the transfers and steps that can follow each step."""
        capable = self._tables.capable
        onward = {
            done: sum(len(capable[part]) for part in ready) for done, ready in choices.items()
        }
        return sum(
            (len(capable[part]) + 1) * onward[done | {part}]
            for done, ready in choices.items()
            for part in ready
        )

    def _add_path(self, assembly: int, choices: Choices, order: list[int]) -> None:
        """A step is followed by a transfer, which may stay at its plant, and then by a step."""
        tables, arcs = self._tables, self._paths.setdefault(assembly, [])
        plant_of = self._greedy_plant
        hinted_states: set[Hashable] = {_START, ("finished", plant_of[order[-1]])}
        for at, part in enumerate(order):
            hinted_states.add(("assembled", frozenset(order[: at + 1]), part, plant_of[part]))
            if at:
                hinted_states.add(("moved", frozenset(order[:at]), order[at - 1], plant_of[part]))
        greedy_steps = one_order(order)

        def add(tail: Hashable, head: Hashable, cost: float, step: Placement | None = None) -> None:
            hinted = tail in hinted_states and head in hinted_states
            if step and choices == greedy_steps:  # the only arc of this step, so one column does
                column = self._placed[step[0]][step[1]]
                self.costs[column] += cost
            else:
                column = self._column(cost, hinted)
            arcs.append(_Arc(tail, head, column, step))

        lasts: dict[frozenset[int], list[int]] = defaultdict(list, {frozenset(): [NONE]})
        for done, ready in choices.items():
            shipment = tables.shipment(assembly, sorted(done))
            targets = sorted({plant for part in ready for plant in tables.capable[part]})
            for last in lasts[done]:
                for origin in tables.capable[last] if done else ():
                    state = ("assembled", done, last, origin)
                    for target in targets:
                        if shipment[origin, target] < math.inf:
                            add(state, ("moved", done, last, target), shipment[origin, target])
                    if not ready:
                        add(state, ("finished", origin), 0)
                for part in ready:
                    for plant in tables.capable[part]:
                        tail = ("moved", done, last, plant) if done else _START
                        head = ("assembled", done | {part}, part, plant)
                        add(tail, head, tables.changeover(last, part), (part, plant))
            for part in ready:
                lasts[done | {part}].append(part)
        self._add_departure(assembly, order)
        self._keep_flow(arcs)

    def _add_departure(self, assembly: int, order: list[int]) -> None:
        """From where an assembly is finished to its join, or to the product's destination."""
        tables, arcs = self._tables, self._paths[assembly]
        shipment, destination = tables.shipment(assembly, order), tables.factory.destination
        origins = sorted({arc.head[1] for arc in arcs if arc.head[0] == "finished"})
        arrivals = defaultdict(list)
        for origin in origins:
            if assembly == NONE:
                targets = [origin if destination == NONE else destination]
            else:
                targets = tables.capable[assembly]
            for target in targets:
                if shipment[origin, target] < math.inf:
                    hinted = origin == self._greedy_plant[order[-1]]
                    hinted &= target == self._greedy_plant.get(assembly, target)
                    column = self._column(shipment[origin, target], hinted)
                    arcs.append(_Arc(("finished", origin), _END, column))
                    arrivals[target].append(column)
        for plant, column in self._placed[assembly].items() if assembly != NONE else ():
            self._balance(arrivals[plant], [column])

    def _keep_flow(self, arcs: list[_Arc]) -> None:
        entering, leaving, taking = defaultdict(list), defaultdict(list), defaultdict(list)
        for tail, head, column, placement in arcs:
            leaving[tail].append(column)
            entering[head].append(column)
            if placement and column != self._placed[placement[0]][placement[1]]:
                taking[placement].append(column)
        for state in entering | leaving:
            if state not in (_START, _END):
                self._balance(entering[state], leaving[state])
        for (part, plant), columns in taking.items():
            self._balance(columns, [self._placed[part][plant]])
