"""The plans within a core, as a mixed-integer program: one unit of flow through each assembly.

It has a variable for each node, link and plant. Once the nodes are whole numbers, what is left is a
shortest path, so links need to be whole only under a limit on days or CO2.
"""

import math
from collections.abc import Sequence

import numpy as np

from plantweave.domain.factory import NONE
from plantweave.search.factory.mip.highs import Program
from plantweave.search.factory.model.problem import (
    CO2,
    CO2_PER_KG,
    DAYS,
    DUTY,
    FLAT,
    PER_KG,
    PLANTS,
    TOLERANCE,
    TRANSIT_DAYS,
    Floats,
    Ints,
    Problem,
    Route,
)
from plantweave.search.factory.pricing.ascent import OPEN, Openings
from plantweave.search.factory.pricing.diagram import Diagram
from plantweave.search.factory.pricing.slack import Core


class FlowModel:
    """`program`'s optimum is that of the core, with the open plants' fixed costs always due."""

    def __init__(self, problem: Problem, diagram: Diagram, core: Core, openings: Openings) -> None:
        self._problem, self._diagram = problem, diagram
        self.program = program = Program()
        self._nodes = nodes = np.flatnonzero(np.isfinite(core.node_slack))
        self._chosen = np.full(len(problem.cost), NONE, np.int32)
        self._chosen[nodes] = program.variables(problem.cost[nodes], whole=True)
        once = program.rows(problem.size, 1, 1)
        program.add(once[problem.component[nodes]], self._chosen[nodes])

        links = self._links = core.links[self._within(core)]
        origin = np.where(
            links["tail"] == NONE, problem.plant_count, problem.plant[links["tail_node"]]
        )
        target = np.where(
            links["head_node"] == NONE, problem.destination, problem.plant[links["head_node"]]
        )
        self._lanes = problem.lanes[origin, target]
        whole = bool(np.isfinite(problem.limits[[DAYS, CO2]]).any())
        self._flow = program.variables(self._link_costs(), whole=whole)
        self._conserve_flow()
        self._limit_plants(openings)
        if np.isfinite(problem.limits[CO2]):
            co2 = diagram.weight[links["stage"]] * self._lanes[:, CO2_PER_KG]
            variables = np.append(self._chosen[nodes], self._flow)
            self._limit(CO2, variables, np.append(problem.co2[nodes], co2))
        if np.isfinite(problem.limits[DAYS]) and len(links):
            self._limit_days()

    def exclude(self, routes: Sequence[Route]) -> None:
        """Allow only plans that differ from each of these in some plant."""
        for route in routes:
            if (self._chosen[route] != NONE).all():
                self.program.add(self.program.rows(1, most=len(route) - 1), self._chosen[route])

    def route_of(self, values: Floats, like: Route) -> Route:
        """The route of a solution. Loose assemblies keep their order in `like`."""
        problem = self._problem
        chosen = self._nodes[values[self._chosen[self._nodes]] > 0.5]
        route: Route = chosen[problem.component[like]].astype(np.int32)
        flow = values[self._flow]
        used = self._links[np.argsort(flow, kind="stable")[np.sort(flow) > 1e-6]]
        # Where the flow splits between orders of equal cost, the link with the most is kept.
        onward = {(link["assembly"], link["tail"]): link for link in used}
        for assembly in np.unique(used["assembly"]):
            state = NONE
            for slot in range(problem.first_slot[assembly], problem.first_slot[assembly + 1]):
                link = onward[assembly, state]
                route[slot], state = link["head_node"], link["head"]
        return route

    def _within(self, core: Core) -> Ints:
        """Rounding can leave a link just inside the margin, and its node just outside."""
        heads = core.links["head_node"]
        return np.flatnonzero((heads == NONE) | (self._chosen[heads] != NONE)).astype(np.int32)

    def _link_costs(self) -> Floats:
        problem, links, lanes = self._problem, self._links, self._lanes
        old, new = problem.component[links["tail_node"]], problem.component[links["head_node"]]
        change = problem.tool_change[problem.tool[old], problem.tool[new]]
        change += problem.setup_change[problem.setup[old], problem.setup[new]]
        change[(links["tail"] == NONE) | (links["head"] == NONE)] = 0
        cost: Floats = problem.built[links["assembly"]] * (change + lanes[:, FLAT])
        cost += self._diagram.weight[links["stage"]] * lanes[:, PER_KG]
        cost += self._diagram.value[links["stage"]] * lanes[:, DUTY]
        return cost

    def _conserve_flow(self) -> None:
        """What enters a state leaves it. A node is chosen as far as flow reaches it."""
        problem, program, links, flow = self._problem, self.program, self._links, self._flow
        has_tail, has_head = links["tail"] != NONE, links["head"] != NONE
        states = np.union1d(links["tail"][has_tail], links["head"][has_head])
        balance = program.rows(len(states), 0, 0)
        program.add(balance[np.searchsorted(states, links["head"][has_head])], flow[has_head])
        program.add(balance[np.searchsorted(states, links["tail"][has_tail])], flow[has_tail], -1)
        ordered = np.append(np.diff(self._diagram.first_stage) > 0, False)
        component, joins = problem.component[self._nodes], ~has_head & (links["head_node"] != NONE)
        for assembly, into in ((problem.assembly, has_head), (problem.made_by, joins)):
            nodes = self._nodes[ordered[assembly[component]]]
            reached = program.rows(len(nodes), 0, 0)
            program.add(reached, self._chosen[nodes], -1)
            program.add(reached[np.searchsorted(nodes, links["head_node"][into])], flow[into])

    def _limit_plants(self, openings: Openings) -> None:
        problem, program, nodes = self._problem, self.program, self._nodes
        plant, chosen = problem.plant[nodes], self._chosen[nodes]
        is_open = program.variables(problem.fixed_cost, whole=True)
        decided = np.flatnonzero(openings == OPEN)
        program.add(program.rows(len(decided), 1, 1), is_open[decided])
        undecided = openings[plant] != OPEN
        needs_plant = program.rows(int(undecided.sum()), most=0)
        program.add(needs_plant, chosen[undecided])
        program.add(needs_plant, is_open[plant[undecided]], -1)
        for at in np.intersect1d(plant, np.flatnonzero(np.isfinite(problem.limits))).tolist():
            self._limit(at, chosen[plant == at], problem.hours[nodes[plant == at]], is_open[at])
        if np.isfinite(problem.limits[PLANTS]):
            self._limit(PLANTS, is_open, np.ones(len(is_open)))

    def _limit(self, limit: int, variables: Ints, usage: Floats, is_open: int = NONE) -> None:
        program, most = self.program, self._problem.limits[limit]
        unit = _unit(most or usage.max())
        row = program.rows(1, most=most * (TOLERANCE - (is_open != NONE)) / unit)
        program.add(row, variables, usage / unit)
        if is_open != NONE:
            program.add(row, is_open, -most / unit)
        if np.isfinite(excess_cost := self._problem.excess_cost[limit]):
            program.add(row, program.variables(np.array([excess_cost]), usage.sum()), -1 / unit)

    def _limit_days(self) -> None:
        """A row for the chain from each assembly's first step: the links that carry that step."""
        problem, program, diagram = self._problem, self.program, self._diagram
        timed = np.flatnonzero(self._lanes[:, TRANSIT_DAYS])
        flow, days = self._flow[timed], self._lanes[timed, TRANSIT_DAYS]
        unit = _unit(problem.limits[DAYS] or days.max(initial=1))
        most = days.max(initial=0) * problem.size
        longest = program.variables(np.zeros(1))  # as a share of `most`
        chains = program.rows(len(problem.built), most=0)
        program.add(chains, longest, -most / unit)
        program.add(chains[self._links["assembly"][timed]], flow, days / unit)
        # An assembly follows straight on all the subassemblies within it, from `innermost` on.
        innermost = np.arange(len(problem.built))
        for assembly, parent in enumerate(problem.assembly[problem.joins_as[:-1]].tolist()):
            innermost[parent] = min(innermost[parent], innermost[assembly])
        link, stage = np.arange(len(timed)), self._links["stage"][timed]
        while (begun := diagram.first_entry[stage] < diagram.first_entry[stage + 1]).any():
            link, move = link[begun], diagram.entries[diagram.first_entry[stage[begun]]]
            stage, joined = diagram.source[move], problem.made_by[diagram.component[move]]
            for assembly in np.unique(joined[joined != NONE]).tolist():
                carrying, within = (
                    link[joined == assembly],
                    chains[innermost[assembly] : assembly + 1],
                )
                program.add(within[:, None], flow[carrying], days[carrying] / unit)
        self._limit(DAYS, longest, np.array([most]))


def _unit(limit: float) -> float:
    """For a row, so that HiGHS's tolerance on it is as fine as the domain's on the limit."""
    return 2.0 ** (math.frexp(limit)[1] - 11)
