"""What every analysis is: a plan's own scenario with one more change, solved again case by case."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property

from plantweave.domain.analysis import Case, Question
from plantweave.domain.faults import NoPlan
from plantweave.domain.matrices import Matrices
from plantweave.domain.plan import Plan, minus
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_rules import apply_scenario
from plantweave.questions.series import SolveSeries


class Analysis(ABC):
    """A question about a `plan` that was made under `scenario`.

    Making one solves nothing. It raises InvalidInput if the question does not fit the product, and
    fills in the defaults of `question`.
    """

    def __init__(
        self, matrices: Matrices, scenario: Scenario, plan: Plan, question: Question
    ) -> None:
        self._matrices, self._scenario, self._plan = matrices, scenario, plan
        self.question = self._completed(question)

    @property
    @abstractmethod
    def case_count(self) -> int:
        """How many cases there will be, as far as that is known beforehand."""

    @abstractmethod
    def answers(self, series: SolveSeries, known: Sequence[Case] = ()) -> Iterator[Sequence[Case]]:
        """All the cases so far, whenever they change. It goes on from those that are `known`.

        A cancel ends it, without the case that it cut short.
        """

    def _completed(self, question: Question) -> Question:
        return question

    @cached_property
    def _restricted(self) -> Matrices:
        """The product as the plan's own scenario leaves it."""
        return apply_scenario(self._matrices, self._scenario)

    def _case_of(self, outcome: Plan | NoPlan) -> Case:
        if isinstance(outcome, NoPlan):
            return Case(proven=outcome.proven, reason=outcome.message, cause=outcome.cause)
        return Case(
            total_cost=outcome.total_cost,
            lower_bound=outcome.lower_bound,
            difference=minus(outcome.total_cost, self._plan.total_cost),
            proven=outcome.status == "optimal",
            costs=outcome.costs,
            volume=outcome.volume,
            period_cost=outcome.period_cost,
            transit_days=outcome.transit_days,
            co2_kg=outcome.co2_kg,
            loads=outcome.loads,
        )
