"""`plantweave serve worker`, with faults that a test asks for by a solve's seed or its product."""

import os
import runpy
import signal
import sys
import threading
import time
from dataclasses import replace

from plantweave import planning
from plantweave.wire.overflow import Overflow

BLOCKS_ONCE, SPINS = 101, 102  # Seeds.
FATAL_TO_LOAD, TOO_LARGE_TO_LOAD = "fatal to load", "too large to load"  # Product ids.
SLOW_WARM_UP = "SLOW_WARM_UP"  # An environment variable, in seconds.


def use_faulty_workers(processes):
    """Make every worker of these Processes a faulty one."""
    sound_spec = processes._spec

    def spec(name, chosen):
        sound = sound_spec(name, chosen)
        if not name.startswith("worker"):
            return sound
        return replace(sound, command=[sys.executable, "-P", __file__, "serve", "worker"])

    processes._spec = spec


def _spin():
    while True:
        pass


def _inject_faults():
    plan_matrices, warm_up = planning.plan_matrices, planning.warm_up

    def hanging(matrices, options, scenario=None, start=None, on_progress=None, cancel=None):
        def report(progress):
            on_progress(progress)
            if options.seed == BLOCKS_ONCE and not start:
                threading.Event().wait()
            if options.seed == SPINS:
                _spin()

        return plan_matrices(matrices, options, scenario, start, on_progress and report, cancel)

    def slow_warm_up(on_compile=None):
        if on_compile:  # Only the worker's own call passes one.
            time.sleep(float(os.environ.get(SLOW_WARM_UP, 0)))
        warm_up(on_compile)

    planning.plan_matrices, planning.warm_up = hanging, slow_warm_up

    read = Overflow.read

    async def running_out_of_memory(*arguments):
        body = await read(*arguments)
        if FATAL_TO_LOAD.encode() in body and len(body) > 2**19:
            os.kill(os.getpid(), signal.SIGKILL)
        if TOO_LARGE_TO_LOAD.encode() in body and len(body) > 2**19:
            raise MemoryError
        return body

    Overflow.read = running_out_of_memory


if __name__ == "__main__":
    _inject_faults()
    runpy.run_module("plantweave", run_name="__main__")
