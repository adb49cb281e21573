"""How the solver's time and memory grow with the product, and how promptly it starts and stops.

Run as `python -m benchmarks.scaling`. Each product is solved in a process of its own.
"""

import argparse
import multiprocessing
import resource
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import plantweave
from benchmarks.products import generate
from benchmarks.tables import markdown, markdown_row
from benchmarks.trees import generate_tree
from plantweave import NoPlan, Product, Progress
from plantweave.planning import warm_up

PHONE = Path(__file__).parents[1] / "examples" / "phone.json"
HEADER = (
    *("Product", "Components", "Plants", "Validation", "First plan", "Solve", "Peak memory"),
    *("Cores busy", "Past the limit", "Past a cancel", "Bound / cost"),
)
_CANCELS = (0.05, 0.2, 0.5)  # when, as shares of the time that the whole search took


class Family(NamedTuple):
    make: Callable[[int, int], Product]  # of this many components and plants
    sizes: tuple[int, ...] = (200, 2000, 10_000)
    plants: int = 30


FAMILIES = {
    "assembly": Family(partial(generate, seed=1), (200, 500, 1000, 2000), 50),
    "free": Family(partial(generate_tree, seed=101, kind="free")),
    "tight": Family(partial(generate_tree, seed=101, kind="tight")),
    "97%-full": Family(partial(generate_tree, seed=101, kind="tight", fullness=0.97)),
}


def measure(name: str, size: int, limit: float) -> list[str]:
    """A row under HEADER. Memory includes the product.

    "First plan" and "Solve" include validation. The limit and the cancels count from its end, where
    the search's clock starts.
    """
    family, first_plan, plan, validation = FAMILIES[name], None, None, limit
    product = family.make(size, family.plants)
    warm_up()

    def note(progress: Progress) -> None:
        nonlocal first_plan, validation
        validation = min(validation, time.perf_counter() - began - progress.seconds)
        if progress.plan and first_plan is None:
            first_plan = time.perf_counter() - began

    began, used = time.perf_counter(), time.process_time()
    with suppress(NoPlan):
        plan = plantweave.solve(product, time_limit=limit, on_progress=note)
    seconds, used = time.perf_counter() - began, time.process_time() - used
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    searched = seconds - validation
    late = max(_past_a_cancel(product, validation + share * searched, limit) for share in _CANCELS)
    return [
        name,
        f"{size:,}",
        str(family.plants),
        f"{validation:.2f} s",
        f"{first_plan or seconds:.2f} s" if plan else "none",
        f"{seconds:.2f} s",
        f"{peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB",
        f"{used / seconds:.2f}",
        f"{searched - limit:.2f} s" if searched >= limit else "-",
        f"{late:.2f} s",
        f"{plan.lower_bound / plan.total_cost:.1%}" if plan else "-",
    ]


def _past_a_cancel(product: Product, after: float, limit: float) -> float:
    cancel = threading.Event()
    timer, due = threading.Timer(after, cancel.set), time.perf_counter() + after
    timer.start()
    with suppress(NoPlan):
        plantweave.solve(product, time_limit=limit, cancel=cancel)
    timer.cancel()
    return max(0.0, time.perf_counter() - due)


def phone() -> str:
    product, warm, whole = plantweave.read(PHONE), [], []
    for _ in range(101):
        began = time.perf_counter()
        plantweave.solve(product)
        warm.append(time.perf_counter() - began)
    for _ in range(5):
        began = time.perf_counter()
        command = [sys.executable, "-m", "plantweave", "solve", PHONE]
        subprocess.run(command, check=True, capture_output=True)
        whole.append(time.perf_counter() - began)
    return f"Phone: {1000 * median(warm):.1f} ms warm, {median(whole):.2f} s as a process (medians)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = ["phone", *FAMILIES]
    parser.add_argument("--products", nargs="+", choices=names, default=names)
    parser.add_argument("--sizes", nargs="+", type=int, help="components, in place of the usual")
    parser.add_argument("--seconds", type=float, default=10.0)
    arguments = parser.parse_args()
    if "phone" in arguments.products:
        print(phone(), end="\n\n")
    print(markdown(HEADER, []), flush=True)
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        for name in filter(FAMILIES.__contains__, arguments.products):
            for size in arguments.sizes or FAMILIES[name].sizes:
                row = pool.submit(measure, name, size, arguments.seconds).result()
                print(markdown_row(row), flush=True)


if __name__ == "__main__":
    main()
