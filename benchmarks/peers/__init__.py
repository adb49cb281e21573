"""Other solvers from PyPI, run on our matrices in an environment and a process of their own."""

from benchmarks.peers.environment import peer_python
from benchmarks.peers.running import EARLY_SECONDS, PEERS, PeerResult, has_model, run_peer

__all__ = ["EARLY_SECONDS", "PEERS", "PeerResult", "has_model", "peer_python", "run_peer"]
