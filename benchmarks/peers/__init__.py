"""Other solvers from PyPI, run on our matrices in an environment and a process of their own."""

from benchmarks.peers.environment import peer_python
from benchmarks.peers.running import PEERS, PeerResult, run_peer

__all__ = ["PEERS", "PeerResult", "peer_python", "run_peer"]
