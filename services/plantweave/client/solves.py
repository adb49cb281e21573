"""`client.solves` and `client.analyses`: work for the solver service."""

from collections import deque
from collections.abc import Generator, Iterator, Mapping
from itertools import islice
from typing import Any

from plantweave.client.grpc_calls import GrpcCalls
from plantweave.client.jobs import Analysis, Solve, State, analysis_from_message, solve_from_message
from plantweave.client.plans import Steps, steps_in
from plantweave.domain.options import Options
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document
from plantweave.domain.scenario import Scenario
from plantweave.v1 import solver_pb2
from plantweave.wire import messages

PATIENCE_SECONDS = 60.0
_PAGE_SIZE = 200


class Solves:
    def __init__(self, calls: GrpcCalls) -> None:
        self._calls = calls

    def start(
        self,
        product: str | Product | Mapping[str, Any],
        *,
        revision: int | None = None,
        scenario: Scenario | str | None = None,
        start: Steps | str | None = None,
        request_id: str | None = None,
        method: str = "hybrid",
        time_limit: float | None = None,
        iterations: int | None = None,
        stall_time: float | None = None,
        target_gap: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        best_plans: int = 1,
    ) -> Solve:
        """Queue a solve, and answer at once. The options are those of `plantweave.solve`.

        Text names what is stored: a product, a saved scenario, a plan to start from. A product
        given whole is solved without being stored. Repeating a call with its `request_id` gives
        the same solve.
        """
        options = Options(
            method=method,
            time_limit=time_limit,
            iterations=iterations,
            stall_time=stall_time,
            target_gap=target_gap,
            seed=seed,
            threads=1 if threads is None else threads,
            best_plans=best_plans,
        )
        request = solver_pb2.StartSolveRequest(
            revision=revision or 0,
            request_id=request_id or "",
            options=messages.options_to_message(options),
            **_product_fields(product) | _scenario_fields(scenario) | _start_fields(start),
        )
        if threads is None:
            request.options.ClearField("threads")
        return _solve(self._calls.call(self._calls.stub.StartSolve, request))

    def get(self, solve_id: str) -> Solve:
        request = solver_pb2.GetSolveRequest(id=solve_id)
        return _solve(self._calls.call(self._calls.stub.GetSolve, request))

    def watch(
        self, solve_id: str, *, timeout: float | None = None, patience: float = PATIENCE_SECONDS
    ) -> Generator[Solve, None, None]:
        """The solve as it stands and after each change; the last is its end state.

        It resumes by itself, and raises ServiceDown once the solver has been away for `patience`
        seconds. After `timeout` seconds it raises TimeoutError, and the solve goes on.
        """
        request = solver_pb2.WatchSolveRequest(id=solve_id)
        return self._calls.watch(self._calls.stub.WatchSolve, request, _solve, timeout, patience)

    def wait(self, solve_id: str, *, timeout: float | None = None) -> Solve:
        """The solve in its end state, which may be "failed": see its `failure`."""
        return deque(self.watch(solve_id, timeout=timeout), maxlen=1)[0]

    def cancel(self, solve_id: str) -> Solve:
        """End a solve, which keeps its best plan. One that has ended is given unchanged."""
        request = solver_pb2.CancelSolveRequest(id=solve_id)
        return _solve(self._calls.call(self._calls.stub.CancelSolve, request))

    def list(
        self, product_id: str | None = None, *, state: State | None = None, limit: int | None = 50
    ) -> tuple[Solve, ...]:
        """The newest `limit` solves, or all for None."""
        request = solver_pb2.ListSolvesRequest(
            product_id=product_id or "",
            state=solver_pb2.SolveState.Value(f"SOLVE_STATE_{state or 'unspecified'}".upper()),
            page_size=min(limit or _PAGE_SIZE, _PAGE_SIZE),
        )
        return tuple(map(solve_from_message, islice(self._pages(request), limit)))

    def _pages(self, request: solver_pb2.ListSolvesRequest) -> Iterator[solver_pb2.Solve]:
        while True:
            page = self._calls.call(self._calls.stub.ListSolves, request)
            yield from page.solves
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token


class Analyses:
    """Questions about a plan. They are watched and cancelled as solves are."""

    def __init__(self, calls: GrpcCalls) -> None:
        self._calls = calls

    def start(
        self,
        plan_id: str,
        component: str | None = None,
        *,
        time_limit: float | None = None,
        request_id: str | None = None,
    ) -> Analysis:
        """Ask what `component` would cost at each other plant, or else what losing each would."""
        loss, move = solver_pb2.ANALYSIS_KIND_PLANT_LOSS, solver_pb2.ANALYSIS_KIND_COMPONENT_PLANTS
        request = solver_pb2.StartAnalysisRequest(
            plan_id=plan_id,
            kind=loss if component is None else move,
            component=component or "",
            time_limit_seconds=time_limit,
            request_id=request_id or "",
        )
        return _analysis(self._calls.call(self._calls.stub.StartAnalysis, request))

    def get(self, analysis_id: str) -> Analysis:
        request = solver_pb2.GetAnalysisRequest(id=analysis_id)
        return _analysis(self._calls.call(self._calls.stub.GetAnalysis, request))

    def watch(
        self, analysis_id: str, *, timeout: float | None = None, patience: float = PATIENCE_SECONDS
    ) -> Generator[Analysis, None, None]:
        request = solver_pb2.WatchAnalysisRequest(id=analysis_id)
        method = self._calls.stub.WatchAnalysis
        return self._calls.watch(method, request, _analysis, timeout, patience)

    def wait(self, analysis_id: str, *, timeout: float | None = None) -> Analysis:
        return deque(self.watch(analysis_id, timeout=timeout), maxlen=1)[0]

    def cancel(self, analysis_id: str) -> Analysis:
        request = solver_pb2.CancelAnalysisRequest(id=analysis_id)
        return _analysis(self._calls.call(self._calls.stub.CancelAnalysis, request))


def _solve(response: Any) -> Solve:
    return solve_from_message(response.solve)


def _analysis(response: Any) -> Analysis:
    return analysis_from_message(response.analysis)


def _product_fields(product: str | Product | Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(product, str):
        return {"product_id": product}
    whole = product if isinstance(product, Product) else product_from_document(product)
    return {"product": messages.product_to_message(whole)}


def _scenario_fields(scenario: Scenario | str | None) -> dict[str, Any]:
    if isinstance(scenario, Scenario):
        return {"scenario": messages.scenario_to_message(scenario)}
    return {"scenario_name": scenario}


def _start_fields(start: Steps | str | None) -> dict[str, Any]:
    if start is None or isinstance(start, str):
        return {"start_plan_id": start}
    return {"start_plan": {"steps": messages.steps_to_messages(steps_in(start))}}
