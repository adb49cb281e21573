"""Runs one peer in a child process, within limits of time and memory.

A peer's search gets the whole budget. Starting Python and building its model are not charged to
it, up to SETUP_SECONDS.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import plantweave
from benchmarks.peers.environment import peer_python
from plantweave.domain.matrices import Matrices
from plantweave.domain.plan import Step

PEERS = ("cabs", "cpsat", "highs", "pymoo")
EARLY_SECONDS = 1.0
SETUP_SECONDS = 45.0
MEMORY_BYTES = 12 << 30
OUT_OF_MEMORY = 3


@dataclass(frozen=True)
class PeerResult:
    """What a peer claims; the caller checks and prices the steps. `note` tells of a mishap.

    `early_steps` is the plan after EARLY_SECONDS, from the peers that tell it.
    """

    steps: tuple[Step, ...] | None
    bound: float | None
    evaluations: int | None
    seconds: float
    note: str = ""
    early_steps: tuple[Step, ...] | None = None


@dataclass(frozen=True)
class Budget:
    seconds: float
    threads: int
    seed: int


def has_model(name: str, matrices: Matrices) -> bool:
    """CP-SAT has a model of every product, HiGHS of factory products, the rest of the paper's."""
    return name == "cpsat" or (name == "highs") == bool(matrices.factory.given)


def run_peer(name: str, matrices: Matrices, seconds: float, threads: int, seed: int) -> PeerResult:
    """Run the peer of that name. One that overruns or exhausts memory is stopped, with no plan.

    Any other failure is a fault of our model, not of the peer, and raises RuntimeError.
    """
    if name not in PEERS:
        raise ValueError(f"unknown peer {name}; there are {', '.join(PEERS)}")
    python = sys.executable if name == "highs" else peer_python()  # HiGHS is our own dependency
    command = [str(python), "-m", "benchmarks.peers.child", name]
    roots = (Path(__file__).parents[2], Path(plantweave.__file__).parents[1])
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, roots))}
    with tempfile.TemporaryDirectory() as folder:
        task, answer = Path(folder, "task"), Path(folder, "answer")
        task.write_bytes(pickle.dumps((matrices, Budget(seconds, threads, seed))))
        try:
            child = subprocess.run(
                [*command, str(task), str(answer)],
                env=variables,
                capture_output=True,
                text=True,
                timeout=seconds + SETUP_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return PeerResult(None, None, None, seconds, "overran its time")
        if _exhausted_memory(child):
            return PeerResult(None, None, None, seconds, "ran out of memory")
        if child.returncode:
            raise RuntimeError(f"{name} failed with exit code {child.returncode}:\n{child.stderr}")
        result: PeerResult = pickle.loads(answer.read_bytes())
        return result


def _exhausted_memory(child: subprocess.CompletedProcess[str]) -> bool:
    """Python raises MemoryError, Rust and C++ abort with a word on it, and the kernel kills."""
    aborted = child.returncode == -signal.SIGABRT and "alloc" in child.stderr
    return aborted or child.returncode in (OUT_OF_MEMORY, -signal.SIGKILL)
