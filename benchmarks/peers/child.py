"""The process in which a peer runs: `python -m benchmarks.peers.child NAME TASK ANSWER`."""

import pickle
import resource
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.peers.running import MEMORY_BYTES, OUT_OF_MEMORY


def main(name: str, task: str, answer: str) -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    matrices, budget = pickle.loads(Path(task).read_bytes())
    try:
        result = import_module(f"benchmarks.peers.{name}_peer").solve(matrices, budget)
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)
    Path(answer).write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
