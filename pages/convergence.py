"""Whether chains have run long enough for what is to be reported."""

import streamlit as st

from varsel_core.diagnostics.summary import DEFAULT_PRECISION
from varsel_core.selectors.bayes.sampler import PRECISION
from varsel_ui.sections.convergence import chains, convergence
from varsel_ui.sections.convergence.chains_run import SamplerRun
from varsel_ui.sections.convergence.convergence import Question
from varsel_ui.shell import enter
from varsel_ui.widgets.messages import caught

space = enter()

with st.sidebar:
    source = chains.choose_source(space)

subject = chains.stored(space, source)
sampler = SamplerRun.of(space, source) if subject is None else None
usual = Question(DEFAULT_PRECISION) if sampler is None else Question(PRECISION, report="median")
asker = convergence.Asker(source, usual)
with st.container():
    chains.say_if_example(source)
answer, extending, asking = st.container(key="answer"), st.container(), st.container()

with st.container():
    ready = sampler is None or sampler.supervised(
        lambda so_far: convergence.verdict(so_far, asker.goal(so_far), beside=False)
    )
if sampler is not None:
    subject = sampler.subject()
if subject is None:
    if sampler is not None:
        sampler.explain_absence()
    st.stop()

with asking:
    asker.controls(subject)
with st.sidebar:
    convergence.notes(subject)
if not ready:
    st.stop()

goal = asker.goal(subject)
with answer:
    judgement = convergence.overall(space, subject, goal.precision)
if sampler is not None:
    with extending:
        sampler.extension_controls(goal)
with st.container(), caught():
    convergence.verdict(subject, goal)
convergence.details(asker, subject, judgement)
