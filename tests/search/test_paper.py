import numpy as np
import pytest
from support.networks import matrices_of
from support.small_products import random_product

import plantweave
from plantweave import Component, Plant, Product
from plantweave.domain.matrices import compile_matrices
from plantweave.search import paper

PLANTS = ("F1", "F2", "F3", "F4")


def decoder(after=None, able=PLANTS):
    parts = tuple(
        Component(name, dict.fromkeys(able, 1.0), (after or {}).get(name, ()))
        for name in ("C1", "C2", "C3", "C4", "C5")
    )
    return paper.Decoder(compile_matrices(Product("p", tuple(map(Plant, PLANTS)), parts)))


def worked_example():
    position = np.ones((1, 5, 5))
    position[0, 0] = [4.5, 1.1, 3.2, 7.6, 5.3]
    position[0, 1:, 1] = [3.1, 5.8, 1.5, 6.9]
    return position


def test_the_papers_row_s_gives_its_order():
    orders, _ = decoder().decode(worked_example())
    assert [f"C{number + 1}" for number in orders[0]] == ["C2", "C3", "C1", "C5", "C4"]


def test_the_papers_column_puts_c2_at_f3():
    _, plants = decoder().decode(worked_example())
    assert PLANTS[plants[0, 0]] == "F3"


def test_decoding_waits_for_predecessors_and_skips_plants_that_cannot():
    orders, plants = decoder({"C2": ("C1",)}, able=("F2", "F4")).decode(worked_example())
    assert orders[0].tolist() == [2, 0, 1, 4, 3]
    assert PLANTS[plants[0, 2]] == "F2"


def test_a_move_follows_the_papers_equations_and_is_clamped():
    position, velocity = np.array([1.0, 1.0]), np.array([0.5, 0.5])
    paper.move(position, velocity, np.array([1.5, 9.0]), np.array([0.0, 9.0]), 0.5, 0.25)
    assert velocity == pytest.approx([0.9 * 0.5 + 2 * 0.5 * 0.5 - 2 * 0.25, paper.MAX_VELOCITY])
    assert position == pytest.approx(1 + velocity)


def test_its_settings_are_the_papers():
    plan = plantweave.solve(random_product(1, 12), method="paper", keep_position=True)
    assert (paper.PARTICLES, plan.stopped_by, plan.found_by) == (20, "iterations", "paper")
    assert plan == plantweave.solve(
        random_product(1, 12), method="paper", keep_position=True, iterations=80
    )


@pytest.mark.parametrize("method", ["paper", "hybrid"])
@pytest.mark.parametrize("seed", range(5))
def test_the_position_matrix_decodes_to_the_plan_at_its_cost(method, seed):
    document = random_product(seed, 15)
    plan = plantweave.solve(document, method=method, iterations=5, keep_position=True)
    matrices = matrices_of(document)
    orders, plants = paper.Decoder(matrices).decode(np.array([plan.position]))
    assert [matrices.component_ids[at] for at in orders[0]] == [s.component for s in plan.steps]
    assert [matrices.plant_ids[at] for at in plants[0]] == [step.plant for step in plan.steps]
    assert paper.Decoder(matrices).costs(orders, plants)[0] == pytest.approx(plan.total_cost)
