"""OR-Tools CP-SAT, hinted with a greedy plan, which counts as its own if it finds no better.

Three models were tried. A circuit over components gave the cheapest plans where a few plants serve
many components; a circuit over (component, plant) pairs gives better bounds, and is the smaller one
where each component has plants of its own. Assigning components to positions lost to both. One
quick round of presolve, without probing, leaves more of a short budget to the search.

A factory product gets the linear program that HiGHS does, with all of it in CP-SAT's relaxation.
"""

import math

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.peers.cpsat_models import ComponentCircuit, PlacementCircuit
from benchmarks.peers.factory_model import FactoryModel, Row
from benchmarks.peers.problem import Problem, steps_of
from benchmarks.peers.running import EARLY_SECONDS, Budget, PeerResult
from plantweave.domain.matrices import Matrices

_MOST_DECIMALS = 6


def solve(matrices: Matrices, budget: Budget) -> PeerResult:
    return (_solve_factory if matrices.factory.given else _solve_assembly)(matrices, budget)


def _solve_assembly(matrices: Matrices, budget: Budget) -> PeerResult:
    problem = Problem(matrices)
    plan = problem.greedy() or []
    shares_plants = 1 < len(matrices.plant_ids) < problem.count
    model = (ComponentCircuit if shares_plants else PlacementCircuit)(problem, plan)
    solver = _solver(budget)
    found = solver.solve(model.cp) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    steps = steps_of(matrices, model.plan(solver) if found else plan)
    bound = max(0.0, solver.best_objective_bound / model.scale)
    note = "" if found or not steps else "kept the greedy hint"
    proven = bound if found and model.complete else None
    return PeerResult(steps or None, proven, None, solver.wall_time, note)


class _EarlyValues(cp_model.CpSolverSolutionCallback):
    def __init__(self, hint: list[bool] | None) -> None:
        super().__init__()
        self.values = hint

    def on_solution_callback(self) -> None:
        if self.wall_time <= EARLY_SECONDS:
            self.values = list(self.response_proto.solution)


def _solve_factory(matrices: Matrices, budget: Budget) -> PeerResult:
    model, cp = FactoryModel(matrices), cp_model.CpModel()
    flags = [cp.new_bool_var("") for _ in model.costs]
    for row in model.rows:
        factors, limit = _in_whole_numbers(row)
        total = cp_model.LinearExpr.weighted_sum([flags[column] for column in row.terms], factors)
        cp.add(total == limit if row.exact else total <= limit)
    cp.minimize(cp_model.LinearExpr.weighted_sum(flags, model.costs))
    for flag, hinted in zip(flags, model.hint, strict=True) if model.hint else ():
        cp.add_hint(flag, bool(hinted))
    solver, early = _solver(budget), _EarlyValues(model.hint)
    solver.parameters.linearization_level = 2
    solver.parameters.subsolvers.append("max_lp")
    status = solver.solve(cp, early)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    values = list(solver.response_proto.solution) if found else model.hint
    bound = solver.objective_value if status == cp_model.OPTIMAL else solver.best_objective_bound
    return PeerResult(
        steps=model.steps(values) if values else None,
        bound=max(0.0, bound) if found and model.complete else None,
        evaluations=None,
        seconds=solver.wall_time,
        note="" if found or not values else "kept the greedy hint",
        early_steps=model.steps(early.values) if early.values else None,
    )


def _in_whole_numbers(row: Row) -> tuple[list[int], int]:
    """Scaled until the factors are whole. What is left is rounded so that a plan keeps the row."""
    factors = np.array(list(row.terms.values()), float)
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = factors * 10**decimals
        if np.abs(scaled - np.rint(scaled)).max(initial=0) < 1e-6:
            break
    return np.ceil(scaled - 1e-6).astype(int).tolist(), math.floor(row.limit * 10**decimals + 1e-6)


def _solver(budget: Budget) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = budget.seconds
    parameters.num_workers = budget.threads
    parameters.random_seed = budget.seed % 2**31
    parameters.max_presolve_iterations = 1
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    return solver
