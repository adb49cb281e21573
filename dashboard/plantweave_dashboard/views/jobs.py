"""What the pages show of any job: that it is running, or why it failed."""

from collections.abc import Callable

import streamlit as st

from plantweave import NoPlan
from plantweave.client.jobs import Job
from plantweave.domain.faults import Cause, listed, spelt
from plantweave.domain.no_plan import LIMITS, rounded_up
from plantweave.formats.wording import counted, measured
from plantweave_dashboard.names import Names
from plantweave_dashboard.text import notice
from plantweave_dashboard.widgets import write_button

POLL_SECONDS = 0.7
WAITING = "Waiting for a worker"


def running(stop_label: str, cancel: Callable[[], object], done: float, state: str = "") -> None:
    """A button that cancels the job, beside a bar with the share that is `done`."""
    with st.container(horizontal=True, vertical_alignment="center"):
        if write_button(stop_label, icon=":material/stop:"):
            cancel()
            st.rerun()
        st.progress(min(done, 1.0), state or None)


def failure(job: Job, names: Names) -> None:
    """Why the job failed, if it did."""
    if job.no_plan and job.no_plan.cause == Cause.CAPACITY:
        _no_plan(job.no_plan, "fits the plants' capacities", _lack_of_capacity(job.no_plan, names))
    elif job.no_plan and job.no_plan.least is not None:
        unit, least = LIMITS[job.no_plan.cause].unit, spelt(rounded_up(job.no_plan.least))
        lines = [f"The least of any plan found is {least}."]
        _no_plan(job.no_plan, f"keeps to the scenario's limit on {unit.format(s='s')}", lines)
    elif job.no_plan:
        _no_plan(job.no_plan, "uses only lanes that exist", [job.no_plan.message])
    elif job.failure:
        notice("error", "It failed:", [job.failure.message])


def _no_plan(refusal: NoPlan, that: str, lines: list[str]) -> None:
    if refusal.proven:
        notice("error", f"No plan {that}. That is proven.", lines)
    else:
        doubt = "One may exist: a longer search may find it."
        notice("error", f"No plan was found that {that}. {doubt}", lines)


def _lack_of_capacity(refusal: NoPlan, names: Names) -> list[str]:
    lines = []
    if refusal.plants and refusal.hours_short:
        plants = listed(list(map(names.plant_name, refusal.plants)))
        lack = "lacks" if len(refusal.plants) == 1 else "together lack"
        lines.append(f"{plants} {lack} {measured(refusal.hours_short, 'hours')} a period.")
    if refusal.steps:
        steps = listed(list(map(names.component_name, refusal.steps)))
        lines.append(f"{counted(len(refusal.steps), 'step')} can go nowhere else: {steps}.")
    if extra := refusal.extra_hours.items():
        more = [f"{measured(hours, 'hours')} at {names.plant_name(at)}" for at, hours in extra]
        lines.append(f"The least extra capacity found that gives a plan: {listed(more)}.")
    return lines
