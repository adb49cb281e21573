"""Turns a reading's open questions into complete sets of options, so that it asks only once."""

from collections.abc import Callable
from typing import Any, NamedTuple

from plantweave.formats.mapping import as_arguments, joined, overrides_to_document
from plantweave.formats.overrides import Overrides
from plantweave.formats.report import Question, Report, Suggestion

_MOST_SUGGESTIONS = 6
_MOST_READINGS = 24

Reader = Callable[[Overrides], tuple[Report, bool]]
"""Reads the same files again, and says whether they gave a product."""


class _Attempt(NamedTuple):
    labels: tuple[str, ...]
    added: dict[str, Any]


def suggest(report: Report, overrides: Overrides, read: Reader) -> None:
    """Try the answers, and then those to the questions that they bring up.

    The reader's best guess is taken where it has one. Any other question gives a suggestion for
    each answer. The further questions and the suggestions are added to `report`.
    """
    given = overrides_to_document(overrides)
    pending = _answered(_Attempt((), {}), report.questions)
    for readings_left in range(_MOST_READINGS, 0, -1):
        if not pending or len(report.suggestions) == _MOST_SUGGESTIONS:
            break
        attempt = pending.pop(0)
        options = joined(given, attempt.added)
        again, valid = read(Overrides(**options))
        further = _answered(attempt, again.questions)
        if further and readings_left > 1:
            asked = {question.place for question in report.questions}
            report.questions += [new for new in again.questions if new.place not in asked]
            pending = further + pending
        else:
            first = tuple(again.first_components) if valid else ()
            label, arguments = "; ".join(attempt.labels), as_arguments(attempt.added)
            report.suggestions.append(Suggestion(label, options, arguments, valid, first))
    if any(suggestion.valid for suggestion in report.suggestions):
        report.suggestions = [suggestion for suggestion in report.suggestions if suggestion.valid]


def _answered(attempt: _Attempt, questions: list[Question]) -> list[_Attempt]:
    """The attempt with the best guesses added, once for each answer to the first open question."""
    guessed = attempt
    for question in questions:
        if question.may_guess:
            best = question.answers[0]
            guessed = _Attempt((*guessed.labels, best.label), joined(guessed.added, best.options))
    open_question = next((question for question in questions if not question.may_guess), None)
    attempts = [
        _Attempt((answer.label, *guessed.labels), joined(guessed.added, answer.options))
        for answer in (open_question.answers[:_MOST_SUGGESTIONS] if open_question else ())
    ]
    return [new for new in attempts or [guessed] if new.added != attempt.added]
