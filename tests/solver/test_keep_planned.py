"""A product that asks to be kept planned."""

from support.small_trees import cart
from support.solving import CANCELLED, bracket, hard_product, unique
from support.stacks import wait_until


def keep_planned(modelling, product_id):
    path = f"/v1/products/{product_id}/keep-planned"
    modelling.http.put(path, json={"keep_planned": True}).raise_for_status()


def test_a_burst_of_edits_ends_in_one_current_plan(solver, modelling):
    other = modelling.save(bracket(id=unique("left alone")))
    product = modelling.save(bracket(id=unique("kept")))
    keep_planned(modelling, product)
    wait_until(lambda: modelling.plans(product))
    for cost in (5, 4, 3, 2, 0):
        modelling.save(bracket(id=product, transport_cost=cost))
    current = wait_until(lambda: [plan for plan in modelling.plans(product) if plan[1] == 6])
    solves = solver.listed(product_id=product)
    assert current == [(solves[0].id, 6, 7, 3)]
    assert all(solve.automatic for solve in solves)
    assert len(solves) < 6
    assert solver.listed(product_id=other) == []


def test_a_new_revision_cancels_the_last_solve_and_starts_from_its_plan(solver, modelling):
    product = modelling.save(hard_product(id=unique("kept")))
    keep_planned(modelling, product)
    first = solver.planned(wait_until(lambda: solver.listed(product_id=product))[0])
    modelling.save(hard_product(id=product, name="Renamed"))
    wait_until(lambda: len(solver.listed(product_id=product)) == 2)
    second = solver.cancel(solver.planned(solver.listed(product_id=product)[0]))
    first = solver.get(first)
    assert (first.state, second.revision) == (CANCELLED, 2)
    assert second.progress[0].total_cost <= first.plan.total_cost


def test_a_factory_product_is_planned_again_when_its_last_plan_no_longer_fits(solver, modelling):
    product = modelling.save(cart() | {"id": unique("kept"), "volume": 3000})
    keep_planned(modelling, product)
    assert wait_until(lambda: modelling.plans(product))[0][2] == 25
    modelling.save(cart() | {"id": product})
    [current] = wait_until(lambda: [plan for plan in modelling.plans(product) if plan[1] == 2])
    assert current[2:] == (29.2, 4)
