"""`client.solves`, `client.analyses` and `client.tradeoffs`: work for the solver service."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from itertools import islice
from typing import Any, Generic

from plantweave.client import jobs
from plantweave.client.grpc_calls import GrpcCalls, Watched
from plantweave.client.jobs import Analysis, Solve, State, Tradeoff
from plantweave.client.plans import Steps, steps_in
from plantweave.domain.analysis import Kind, Question
from plantweave.domain.front import TradeoffOptions
from plantweave.domain.options import Options
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document
from plantweave.domain.scenario import Scenario
from plantweave.v1 import solver_pb2
from plantweave.wire import answers, messages

PATIENCE_SECONDS = 60.0
_PAGE_SIZE = 200


class _JobCalls(Generic[Watched]):
    """The calls that every kind of job has. Their names end in its `kind`, as in GetSolve."""

    def __init__(self, calls: GrpcCalls, kind: str, read: Callable[[Any], Watched]) -> None:
        self._calls, self._kind, self._read = calls, kind, read

    def call(self, verb: str, **fields: Any) -> Watched:
        return self._job(self._calls.call(*self._method_and_request(verb, **fields)))

    def watch(
        self, job_id: str, timeout: float | None, patience: float = PATIENCE_SECONDS
    ) -> Generator[Watched, None, None]:
        method, request = self._method_and_request("Watch", id=job_id)
        return self._calls.watch(method, request, self._job, timeout, patience)

    def wait(self, job_id: str, timeout: float | None) -> Watched:
        return deque(self.watch(job_id, timeout), maxlen=1)[0]

    def _method_and_request(self, verb: str, **fields: Any) -> tuple[Any, Any]:
        name = verb + self._kind.title()
        return getattr(self._calls.stub, name), getattr(solver_pb2, f"{name}Request")(**fields)

    def _job(self, response: Any) -> Watched:
        return self._read(getattr(response, self._kind))


class Solves:
    def __init__(self, calls: GrpcCalls) -> None:
        self._calls, self._jobs = calls, _JobCalls(calls, "solve", jobs.solve_from_message)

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
        message = messages.options_to_message(options)
        if threads is None:
            message.ClearField("threads")
        fields = _product_fields(product) | _scenario_fields(scenario) | _start_fields(start)
        return self._jobs.call(
            "Start", revision=revision, request_id=request_id, options=message, **fields
        )

    def get(self, solve_id: str) -> Solve:
        return self._jobs.call("Get", id=solve_id)

    def watch(
        self, solve_id: str, *, timeout: float | None = None, patience: float = PATIENCE_SECONDS
    ) -> Generator[Solve, None, None]:
        """The solve as it stands and after each change; the last is its end state.

        It resumes by itself, and raises ServiceDown once the solver has been away for `patience`
        seconds. After `timeout` seconds it raises TimeoutError, and the solve goes on.
        """
        return self._jobs.watch(solve_id, timeout, patience)

    def wait(self, solve_id: str, *, timeout: float | None = None) -> Solve:
        """The solve in its end state, which may be "failed": see its `failure`."""
        return self._jobs.wait(solve_id, timeout)

    def cancel(self, solve_id: str) -> Solve:
        """End a solve, which keeps its best plan. One that has ended is given unchanged."""
        return self._jobs.call("Cancel", id=solve_id)

    def list(
        self, product_id: str | None = None, *, state: State | None = None, limit: int | None = 50
    ) -> tuple[Solve, ...]:
        """The newest `limit` solves, or all for None."""
        request = solver_pb2.ListSolvesRequest(
            product_id=product_id or "",
            state=solver_pb2.SolveState.Value(f"SOLVE_STATE_{state or 'unspecified'}".upper()),
            page_size=min(limit or _PAGE_SIZE, _PAGE_SIZE),
        )
        return tuple(map(jobs.solve_from_message, islice(self._pages(request), limit)))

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
        self._jobs = _JobCalls(calls, "analysis", jobs.analysis_from_message)

    def start(
        self,
        plan_id: str,
        component: str | None = None,
        *,
        kind: Kind | None = None,
        extra_hours: float | None = None,
        min_volume: float | None = None,
        max_volume: float | None = None,
        time_limit: float | None = None,
        request_id: str | None = None,
    ) -> Analysis:
        """Ask what `component` would cost at each other plant, or else what losing each would.

        The `kind` "extra_hours" asks what that many more, by default 100, would save at each full
        plant. "volume" asks for cost and plants from `min_volume` to `max_volume`, by default from
        the plan's own until no plan is left.
        """
        kind = kind or ("plant_loss" if component is None else "component_plants")
        question = Question(kind, component, extra_hours, min_volume, max_volume)
        return self._jobs.call(
            "Start",
            plan_id=plan_id,
            time_limit_seconds=time_limit,
            request_id=request_id,
            **answers.question_to_fields(question),
        )

    def get(self, analysis_id: str) -> Analysis:
        return self._jobs.call("Get", id=analysis_id)

    def watch(
        self, analysis_id: str, *, timeout: float | None = None, patience: float = PATIENCE_SECONDS
    ) -> Generator[Analysis, None, None]:
        return self._jobs.watch(analysis_id, timeout, patience)

    def wait(self, analysis_id: str, *, timeout: float | None = None) -> Analysis:
        return self._jobs.wait(analysis_id, timeout)

    def cancel(self, analysis_id: str) -> Analysis:
        return self._jobs.call("Cancel", id=analysis_id)


class Tradeoffs:
    """Cost weighed against days or CO2. They are watched and cancelled as solves are."""

    def __init__(self, calls: GrpcCalls) -> None:
        self._jobs = _JobCalls(calls, "tradeoff", jobs.tradeoff_from_message)

    def start(
        self,
        product: str | Product | Mapping[str, Any],
        against: str,
        *,
        revision: int | None = None,
        scenario: Scenario | str | None = None,
        request_id: str | None = None,
        max_plans: int | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = None,
    ) -> Tradeoff:
        """Queue `plantweave.tradeoff`. The product and the scenario are given as for a solve."""
        options = TradeoffOptions(
            against=against,
            max_plans=max_plans,
            time_limit=time_limit,
            seed=seed,
            threads=1 if threads is None else threads,
        )
        message = messages.tradeoff_options_to_message(options)
        if threads is None:
            message.ClearField("threads")
        fields = _product_fields(product) | _scenario_fields(scenario)
        return self._jobs.call(
            "Start", revision=revision, request_id=request_id, options=message, **fields
        )

    def get(self, tradeoff_id: str) -> Tradeoff:
        return self._jobs.call("Get", id=tradeoff_id)

    def watch(
        self, tradeoff_id: str, *, timeout: float | None = None, patience: float = PATIENCE_SECONDS
    ) -> Generator[Tradeoff, None, None]:
        return self._jobs.watch(tradeoff_id, timeout, patience)

    def wait(self, tradeoff_id: str, *, timeout: float | None = None) -> Tradeoff:
        return self._jobs.wait(tradeoff_id, timeout)

    def cancel(self, tradeoff_id: str) -> Tradeoff:
        return self._jobs.call("Cancel", id=tradeoff_id)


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
