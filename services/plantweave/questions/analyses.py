"""The way in to the analyses."""

from plantweave.domain.analysis import Kind, Question
from plantweave.domain.matrices import Matrices
from plantweave.domain.plan import Plan
from plantweave.domain.scenario import Scenario
from plantweave.questions.cases import Analysis
from plantweave.questions.plant_cases import ComponentPlants, ExtraHours, PlantLoss
from plantweave.questions.volume_sweep import VolumeSweep

_KINDS: dict[Kind, type[Analysis]] = {
    "component_plants": ComponentPlants,
    "plant_loss": PlantLoss,
    "extra_hours": ExtraHours,
    "volume": VolumeSweep,
}


def analysis_of(matrices: Matrices, scenario: Scenario, plan: Plan, question: Question) -> Analysis:
    """Raises InvalidInput if the question does not fit the product."""
    return _KINDS[question.kind](matrices, scenario, plan, question)
