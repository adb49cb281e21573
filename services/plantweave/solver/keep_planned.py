"""Products that are kept planned: a new revision starts a solve from the last plan."""

import asyncio
import time

from plantweave.settings import Settings
from plantweave.solver.backend import Backend
from plantweave.solver.job_builder import JobBuilder, id_for
from plantweave.solver.lifecycle import Lifecycle
from plantweave.solver.solve_index import SolveIndex
from plantweave.v1.events_pb2 import Event
from plantweave.v1.jobs_pb2 import Job
from plantweave.v1.solver_pb2 import SolveOptions, StartSolveRequest
from plantweave.wire.errors import Exhausted, NotFound, Unavailable

_CONSUMER = "solver-keep-planned"
_QUIET_SECONDS = 1.0


class Replanner:
    """A burst of edits ends in one current plan.

    A revision is planned only if it is still current a second after it was saved, and its solve
    cancels those of the revisions before it. The solve's id comes from the revision, so a repeated
    event starts nothing.
    """

    def __init__(self, backend: Backend, settings: Settings, index: SolveIndex) -> None:
        self._backend, self._index = backend, index
        self._builder, self._lifecycle = JobBuilder(backend, settings), Lifecycle(backend)
        self._seconds = min(settings.keep_planned_time_limit, settings.max_time_limit)

    async def run(self) -> None:
        await self._backend.bus.consume(_CONSUMER, ["product_saved"], self._on_saved)

    async def _on_saved(self, event: Event) -> None:
        saved = event.product_saved
        if not saved.keep_planned:
            return
        age = time.time() - event.time.ToNanoseconds() / 1e9
        await asyncio.sleep(_QUIET_SECONDS - min(max(age, 0), _QUIET_SECONDS))
        try:
            current = await self._backend.modelling.summary(saved.product_id)
            if current.keep_planned and current.revision == saved.revision:
                await self._plan(saved.product_id, saved.revision)
        except NotFound:
            return  # The product was deleted meanwhile.
        except Exhausted as error:
            raise Unavailable(str(error)) from error

    async def _plan(self, product_id: str, revision: int) -> None:
        # No product id holds a NUL, so no accepted request falls in this scope.
        name = id_for(str(revision), f"\0{product_id}")
        await self._lifecycle.accept(
            f"solve.{name}", b"", lambda: self._job(name, product_id, revision)
        )

    async def _job(self, name: str, product_id: str, revision: int) -> Job:
        start = None
        for solve in await self._index.unfinished(product_id):
            if solve.automatic and solve.revision < revision:
                ended = (await self._lifecycle.cancel(f"solve.{solve.id}")).solve
                start = ended.plan if ended.HasField("plan") else start
        request = StartSolveRequest(
            product_id=product_id,
            revision=revision,
            options=SolveOptions(time_limit_seconds=self._seconds),
            start_plan=start or await self._backend.modelling.latest_plan(product_id),
        )
        job = await self._builder.solve_job(request, name, b"")
        job.record.solve.automatic = True
        return job
