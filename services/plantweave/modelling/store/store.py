"""The parts of the store, wired to one graph."""

from plantweave.modelling.store.graph import Graph
from plantweave.modelling.store.outbox import Outbox
from plantweave.modelling.store.plans import Plans
from plantweave.modelling.store.products import Products
from plantweave.modelling.store.scenarios import Scenarios
from plantweave.modelling.store.sweeper import Sweeper


class Store:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.outbox = Outbox(graph)
        self.sweeper = Sweeper(graph)
        self.products = Products(graph, self.outbox, self.sweeper)
        self.plans = Plans(graph)
        self.scenarios = Scenarios(graph, self.products)
