"""OR-Tools CP-SAT, hinted with a greedy plan, which counts as its own if it finds no better.

Three models were tried. A circuit over components gave the cheapest plans where a few plants serve
many components; a circuit over (component, plant) pairs gives better bounds, and is the smaller one
where each component has plants of its own. Assigning components to positions lost to both. One
quick round of presolve, without probing, leaves more of a short budget to the search.
"""

from ortools.sat.python import cp_model

from benchmarks.peers.cpsat_models import ComponentCircuit, PlacementCircuit
from benchmarks.peers.problem import Problem
from benchmarks.peers.running import Budget, PeerResult
from plantweave.domain.matrices import Matrices


def solve(matrices: Matrices, budget: Budget) -> PeerResult:
    problem = Problem(matrices)
    plan = problem.greedy() or []
    shares_plants = 1 < len(matrices.plant_ids) < problem.count
    model = (ComponentCircuit if shares_plants else PlacementCircuit)(problem, plan)
    solver = _solver(budget)
    found = solver.solve(model.cp) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    steps = problem.steps(model.plan(solver) if found else plan)
    bound = max(0.0, solver.best_objective_bound / model.scale)
    note = "" if found or not steps else "kept the greedy hint"
    proven = bound if found and model.complete else None
    return PeerResult(steps or None, proven, None, solver.wall_time, note)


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
