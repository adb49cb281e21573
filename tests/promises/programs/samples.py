"""A product and a scenario that between them use every released field."""

from plantweave import Scenario, Step

STEPS = [("base", "Brno"), ("7", "Brno"), ("=shade", "Łódź"), ("bulb", "Łódź")]
STEPS_COST = 47.25  # Operations 17.75, tool changes 5, a setup change 4, and transport 20.5.
BEST_COST = 35.75  # Moves 7 to Łódź, and puts the bulb, which needs no tool, before the shade.

SCENARIO = Scenario(
    pins={"bulb": "Łódź"},
    forbidden=[("7", "Graz")],
    closed_plants=["Graz"],
    precedences=[("=shade", "bulb")],
    fixed_steps=[Step("base", "Brno")],
    transport_factor=1.5,
    plant_factors={"Łódź": 0.5},
)


def lamp(product_id, **changes):
    """A product file's contents: cost tables, a missing lane, and ids that invite misreading."""
    return {
        "id": product_id,
        "name": 'Desk lamp <"Ø 30">',
        "description": "Two lines,\nand a comma",
        "plants": [{"id": "Brno", "name": "Brno works"}, {"id": "Graz"}, {"id": "Łódź"}],
        "components": [
            {"id": "base", "name": "Base", "tool": "press", "setup": "+Z", "plants": {"Brno": 8}},
            {
                "id": "7",
                "after": ["base"],
                "tool": "driver",
                "setup": "+Z",
                "plants": {"Brno": 6.5, "Graz": 0, "Łódź": 2},
            },
            {
                "id": "=shade",
                "after": ["7"],
                "tool": "press",
                "setup": "-Z",
                "plants": {"Łódź": 3},
            },
            {"id": "bulb", "after": ["base", "7"], "plants": {"Graz": 1, "Łódź": 0.25}},
        ],
        "tool_change_cost": {"press": {"driver": 2}, "driver": {"press": 3}},
        "setup_change_cost": 4,
        "transport_cost": {
            "Brno": {"Graz": None, "Łódź": 20.5},
            "Graz": {"Brno": 9, "Łódź": 11},
            "Łódź": {"Brno": 22, "Graz": 12},
        },
    } | changes
