"""How the solver's time and memory grow with the product, and how promptly it starts and stops.

Run as `python -m benchmarks.scaling`. Each size runs in a process of its own.
"""

import multiprocessing
import resource
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

import plantweave
from benchmarks.products import generate
from benchmarks.tables import markdown
from plantweave.planning import warm_up

PHONE = Path(__file__).parents[1] / "examples" / "phone.json"
SIZES = (200, 500, 1000, 2000)
PLANTS = 50
SECONDS = 10


def measure(size: int) -> list[str]:
    product, first = generate(size, PLANTS, 1), []
    warm_up()
    began, used = time.perf_counter(), time.process_time()
    plan = plantweave.solve(
        product, time_limit=SECONDS, on_progress=lambda _: first.append(time.perf_counter())
    )
    seconds, used = time.perf_counter() - began, time.process_time() - used
    cancel = threading.Event()
    threading.Timer(2, cancel.set).start()
    cancelled = time.perf_counter() + 2
    plantweave.solve(product, cancel=cancel)
    late = time.perf_counter() - cancelled
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return [
        f"{size:,}",
        f"{first[0] - began:.2f} s",
        f"{peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB",
        f"{used / seconds:.2f}",
        f"{seconds - SECONDS:.2f} s",
        f"{late:.2f} s",
        f"{plan.lower_bound / plan.total_cost:.0%}",
    ]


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
    print(phone(), end="\n\n")
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        rows = list(pool.map(measure, SIZES))
    header = ["Components", "First plan", "Peak memory", "Cores busy", "Past the limit"]
    print(markdown([*header, "Past a cancel", "Bound / cost"], rows))


if __name__ == "__main__":
    main()
