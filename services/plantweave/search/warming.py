"""Loads every kernel, so that no solve waits for one while its clock runs."""

import threading
from collections.abc import Callable

import numpy as np
from numba.core import event

from plantweave.domain.matrices import compile_matrices
from plantweave.domain.product import Component, Plant, Product
from plantweave.search import arborescence, branching, exact, survey
from plantweave.search.annealing import anneal
from plantweave.search.ledger import Ledger
from plantweave.search.network import build_network, finish
from plantweave.search.particles import in_rank_order
from plantweave.search.scale import scale_for

_lock = threading.Lock()
_warm = threading.Event()


class _CompileNotice(event.Listener):
    def __init__(self, notify: Callable[[], None] | None) -> None:
        self._notify = notify

    def on_start(self, event: event.Event) -> None:
        notify, self._notify = self._notify, None
        if notify:
            notify()

    def on_end(self, event: event.Event) -> None:
        """Only the start of the first compilation is news."""


def load_kernels(on_compile: Callable[[], None] | None) -> None:
    with _lock:
        if not _warm.is_set():
            with event.install_listener("numba:compile", _CompileNotice(on_compile)):
                _run_each_part()
            _warm.set()


def _run_each_part() -> None:
    parts = tuple(Component(name, {"plant": 1.0}) for name in "abc")
    matrices = compile_matrices(Product("sample", (Plant("plant"), Plant("other")), parts))
    scale = scale_for(matrices)
    network = build_network(matrices, scale)
    route = in_rank_order(network, np.zeros(network.size))
    ledger = Ledger(network, scale, 1, route, "")
    found = finish(survey.take_survey(network, route))
    finish(anneal(network, survey.no_neighbours(), route, 1, 1, 1, np.random.default_rng(0)))
    for task in (
        exact.widen(ledger, found, [1], (False,)),
        arborescence.ascend(ledger, found),
        branching.branch_and_bound(network, found, ledger),
    ):
        finish(task)
