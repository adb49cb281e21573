"""Asking the solver a question about a plan, and following its answer. The URL names the job."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from plantweave.client import Analysis, StoredPlan
from plantweave.domain.analysis import Question
from plantweave.domain.schema import fields_of
from plantweave.formats.wording import counted
from plantweave_dashboard import address
from plantweave_dashboard.connection import client, if_any
from plantweave_dashboard.editing.numbers import Typed, number_fault
from plantweave_dashboard.names import Names
from plantweave_dashboard.problems import placing_faults, raise_any, showing_errors
from plantweave_dashboard.text import note, notice
from plantweave_dashboard.views.jobs import POLL_SECONDS, WAITING, failure, running

ShowCases = Callable[[Analysis], None]

SECONDS = "Seconds of search"
TITLES = {field.name: field.title for field in fields_of(Question)}


def ask(parameter: str, plan: StoredPlan, seconds: Typed, **question: Any) -> None:
    """The numbers are as typed. The answer before is forgotten, even if this is refused."""
    address.remember(**{parameter: None})
    with showing_errors("The question was not asked:"):
        faults = {SECONDS: number_fault(seconds, 0.5)}
        for name in question.keys() - {"kind", "component"}:
            faults[TITLES[name]] = None if question[name] is None else number_fault(question[name])
        raise_any(faults)
        with placing_faults(TITLES | {"time_limit": SECONDS}):
            started = client().analyses.start(
                plan.id or "", time_limit=float(seconds or 0), **question
            )
        address.remember(**{parameter: started.id})
        st.rerun()


def asked(parameter: str, plan: StoredPlan) -> Analysis | None:
    """The question about this plan that the URL names, while the solver remembers it."""
    id = address.recall(parameter)
    analysis = if_any(client().analyses.get, id)
    if id and not analysis:
        notice("warning", "The answer that this link names is no longer kept. Ask again.")
        address.remember(**{parameter: None})
    return analysis if analysis and analysis.plan_id == plan.id else None


def answer(analysis: Analysis, names: Names, show_cases: ShowCases) -> None:
    if not analysis.ended:
        _live(analysis.id, show_cases)
        return
    failure(analysis, names)
    if analysis.state == "cancelled" or len(analysis.cases) < analysis.case_count:
        note(f"Stopped after {len(analysis.cases)} of {counted(analysis.case_count, 'case')}.")
    if analysis.cases:
        show_cases(analysis)
    elif analysis.state == "succeeded":
        notice("info", "There is nothing to try for this plan.")


@st.fragment(run_every=POLL_SECONDS)
def _live(id: str, show_cases: ShowCases) -> None:
    with showing_errors():
        analysis = client().analyses.get(id)
        if analysis.ended:
            st.rerun()
        done, count = len(analysis.cases), analysis.case_count
        state = f"{done} of {count} tried" if count else WAITING
        cancel = partial(client().analyses.cancel, id)
        running("Stop and keep these answers", cancel, done / max(count, 1), state)
        if analysis.cases:
            show_cases(analysis)
