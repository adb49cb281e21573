"""A bounded load benchmark of a private stack on loopback: `python -m benchmarks.load`.

It starts `plantweave up` on a temporary folder, prints a Markdown table, and stops the stack. It
exits with 1 if a solve was lost.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.products import generate_document
from plantweave.client import Client, ServiceError, connect
from plantweave.local.folder import DataFolder, client_settings
from plantweave.shipped import examples_folder
from plantweave.v1.modelling_pb2 import StreamMatricesRequest
from plantweave.v1.modelling_pb2_grpc import ModellingServiceStub
from plantweave.wire.channels import bearer, open_channel
from plantweave.wire.matrices import matrices_from_chunks

PLANTS = 50
REPEATS = 3
PATIENCE_SECONDS = 60
MOST_LOAD_SECONDS = 300
STORED_PLANS = "MATCH (:Product {id: $id})-[:HAS_PLAN]->(plan) RETURN collect(plan.id)"


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    target: str = ""


def latency(folder: Path, solves: int) -> Iterator[Figure]:
    """One client solves the phone again and again, each time once its last plan is stored."""
    with connect(folder) as client:
        _save_phone(client, "load-latency")
        times = []
        for _ in range(solves):
            started = time.perf_counter()
            solve_id = _solve(client, "load-latency")
            times.append((time.perf_counter() - started) * 1000)
            client.plans.get(solve_id, wait=PATIENCE_SECONDS)
    yield Figure(f"Phone, StartSolve to plan, median of {solves}", median(times), "ms", "under 100")
    yield Figure("The first of them, on a new stack", times[0], "ms")
    yield Figure("The slowest of the others", max(times[1:], default=times[0]), "ms")


def throughput(folder: Path, solves: int, clients: int) -> Iterator[Figure]:
    """Each client has its own connections, and waits for one plan before it asks for the next."""
    with connect(folder) as client:
        _save_phone(client, "load-throughput")
        shares = [len(range(number, solves, clients)) for number in range(clients)]
        started = time.perf_counter()
        with ThreadPoolExecutor(clients) as pool:
            solved = [
                name for part in pool.map(partial(_solve_many, folder), shares) for name in part
            ]
        seconds = time.perf_counter() - started
        stored = _stored_plans(client, len(solved))
        all_stored = time.perf_counter() - started
    kept = sum(stored.count(solve_id) == 1 for solve_id in solved)
    load = f"{solves:,} phone solves from {clients} clients"
    yield Figure(load, len(solved) / seconds, "a second", "30 or more")
    yield Figure("The same, until every plan is in the graph", kept / all_stored, "a second")
    yield Figure("Lost: not solved, or not in the graph exactly once", solves - kept, "", "0")


def size(folder: Path, components: int) -> Iterator[Figure]:
    """Different products are saved and pulled once each, so that no cache answers."""
    saves, edits, pulls = [], [], []
    with connect(folder) as client:
        for seed in range(REPEATS):
            document = generate_document(components, PLANTS, seed)
            saves.append(_timed(partial(client.products.save, document)))
            pulls.append(_timed(partial(_pull, folder, document["id"], components)))
            document["components"][0]["name"] = "Renamed"
            edits.append(_timed(partial(client.products.save, document)))
    product, large = f"{components:,} components, {PLANTS} plants", components == 2000
    yield Figure(f"{product}: saved", max(saves), "s", "under 10" if large else "")
    yield Figure(f"{product}: saved again with an edit", max(edits), "s")
    yield Figure(f"{product}: matrices pulled", max(pulls), "s", "under 2" if large else "")


def _save_phone(client: Client, product_id: str) -> None:
    client.products.save(json.loads((examples_folder() / "phone.json").read_bytes()), product_id)


def _solve(client: Client, product_id: str) -> str:
    solve = client.solves.wait(client.solves.start(product_id).id, timeout=PATIENCE_SECONDS)
    if solve.state != "succeeded":
        raise ServiceError(f"solve {solve.id} ended {solve.state}: {solve.failure}")
    return solve.id


def _solve_many(folder: Path, count: int) -> list[str]:
    solved, deadline = [], time.monotonic() + MOST_LOAD_SECONDS
    with connect(folder) as client:
        for _ in range(count):
            if time.monotonic() > deadline:
                break
            try:
                solved.append(_solve(client, "load-throughput"))
            except (ServiceError, TimeoutError) as error:
                print(f"A solve was lost: {error}", file=sys.stderr)
    return solved


def _stored_plans(client: Client, expected: int) -> list[str]:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        stored: list[str] = client.cypher(STORED_PLANS, {"id": "load-throughput"}).rows[0][0]
        if len(stored) >= expected or time.monotonic() > deadline:
            return stored
        time.sleep(0.5)


def _pull(folder: Path, product_id: str, components: int) -> None:
    settings = client_settings(folder)
    with open_channel(settings.modelling_grpc) as channel:
        pieces = ModellingServiceStub(channel).StreamMatrices(
            StreamMatricesRequest(product_id=product_id),
            metadata=bearer(settings.token_text),
            timeout=PATIENCE_SECONDS,
        )
        matrices = matrices_from_chunks(piece.chunk for piece in pieces)
    if matrices.operation.shape != (components, PLANTS):
        raise RuntimeError(f"the matrices of {product_id} came as {matrices.operation.shape}")


def _timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


@contextmanager
def _private_stack() -> Iterator[Path]:
    """Settings of the user's own system are kept from it, so that only its own parts get load."""
    kept = (
        "PLANTWEAVE_CACHE_DIR",
        "PLANTWEAVE_JAVA",
        "PLANTWEAVE_MAVEN_REPOSITORY",
        "PLANTWEAVE_WORKERS",
    )
    for name in list(os.environ):
        if name.startswith(("PLANTWEAVE_", "NEO4J_", "NATS_")) and name not in kept:
            del os.environ[name]
    with tempfile.TemporaryDirectory() as path:
        folder = DataFolder.at(Path(path))
        command = [sys.executable, "-m", "plantweave", "up", "--free-ports", "--data-dir", path]
        with subprocess.Popen(command, stdout=sys.stderr) as up:
            try:
                while folder.running_endpoints() is None:
                    if up.poll() is not None:
                        sys.exit("The stack did not start.")
                    time.sleep(0.2)
                yield folder.path
            finally:
                up.send_signal(signal.SIGINT)


def _figures(folder: Path, solves: int, clients: int, sizes: Sequence[int]) -> Iterator[Figure]:
    yield from latency(folder, min(solves, 100))
    yield from throughput(folder, solves, clients)
    for components in sizes:
        yield from size(folder, components)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--solves", type=int, default=1000, help="at most 10,000")
    parser.add_argument("--clients", type=int, default=20, help="at most 200")
    parser.add_argument("--components", type=int, nargs="*", default=[200, 2000])
    asked = parser.parse_args()
    if not (1 <= asked.solves <= 10_000 and 1 <= asked.clients <= 200):
        parser.error("give 1 to 10,000 solves, and 1 to 200 clients")
    lost = False
    with _private_stack() as folder:
        print("| Measure | Result | Target |\n| --- | --- | --- |")
        for name, value, unit, target in _figures(
            folder, asked.solves, asked.clients, asked.components
        ):
            amount = f"{value:,.2f}" if unit == "s" else f"{value:,.0f}"
            print(f"| {name} | {f'{amount} {unit}'.strip()} | {target} |", flush=True)
            lost |= name.startswith("Lost") and value > 0
    sys.exit(lost)


if __name__ == "__main__":
    main()
