"""HiGHS on the linear program of a factory product, started from the greedy plan if that fits."""

import time
from itertools import accumulate
from typing import Any

import highspy
import numpy as np

from benchmarks.peers.factory_model import FactoryModel
from benchmarks.peers.running import EARLY_SECONDS, Budget, PeerResult
from plantweave.domain.matrices import Matrices


def solve(matrices: Matrices, budget: Budget) -> PeerResult:
    model = FactoryModel(matrices)
    highs = _loaded(model, budget)
    early = latest = model.hint

    def note(event: Any) -> None:
        nonlocal early, latest
        latest = list(event.data_out.mip_solution)
        if time.perf_counter() - started <= EARLY_SECONDS:
            early = latest

    highs.cbMipImprovingSolution.subscribe(note)
    started = time.perf_counter()
    highs.run()
    seconds, info = time.perf_counter() - started, highs.getInfo()
    if info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible):
        latest = highs.getSolution().col_value
    return PeerResult(
        steps=model.steps(latest) if latest else None,
        bound=max(0.0, info.mip_dual_bound) if model.complete and latest else None,
        evaluations=None,
        seconds=seconds,
        early_steps=model.steps(early) if early else None,
    )


def _loaded(model: FactoryModel, budget: Budget) -> highspy.Highs:
    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "time_limit": float(budget.seconds),
        "threads": budget.threads,
        "parallel": "on" if budget.threads > 1 else "off",
        "random_seed": budget.seed % 2**31,
        "mip_rel_gap": 0.0,
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    program, rows, width = highspy.HighsLp(), model.rows, len(model.costs)
    program.num_col_, program.num_row_ = width, len(rows)
    program.col_cost_ = model.costs
    program.col_lower_, program.col_upper_ = np.zeros(width), np.ones(width)
    program.row_lower_ = [row.limit if row.exact else -np.inf for row in rows]
    program.row_upper_ = [row.limit for row in rows]
    kinds = highspy.HighsVarType
    program.integrality_ = [
        kinds.kInteger if column in model.decisive else kinds.kContinuous for column in range(width)
    ]
    matrix = program.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_ = [0, *accumulate(len(row.terms) for row in rows)]
    matrix.index_ = [column for row in rows for column in row.terms]
    matrix.value_ = [factor for row in rows for factor in row.terms.values()]
    highs.passModel(program)
    if model.hint:
        highs.setSolution(width, np.arange(width, dtype=np.int32), np.array(model.hint, float))
    return highs
