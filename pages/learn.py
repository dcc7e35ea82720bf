"""How does parallel tempering work, and why do its temperatures matter?"""

import streamlit as st

from ptcore.ui.session import settings, slots
from ptcore.ui.session.settings import LESSONS
from ptcore.ui.views import problem_picker
from ptcore.ui.views.lessons import EXPERIMENTS, GLOSSARY, WORDS
from ptcore.ui.views.widgets import choice, explained, heading

heading("Parallel tempering in eight lessons", "", GLOSSARY)
step = choice("Lesson", "step", {each: WORDS[each].title for each in LESSONS}, label_visibility="collapsed")
for other in set(LESSONS) - {step}:
    left = slots.slot(f"lesson{other}")
    if left.view().active:
        left.set_aside()
words = WORDS[step]
with st.container(key="lesson"):
    side, stage = st.columns([1, 2], gap="medium")
side.markdown(f"**{words.lead}**\n\n{words.text}")
with stage, explained():
    EXPERIMENTS[step](f"lesson{step}", settings.get("seed"), side)

st.markdown(f"**Predict, then try.** {words.question}")
with st.expander("The answer", key=f"answer-{step}"):
    st.markdown(words.answer)
with st.container(horizontal=True, vertical_alignment="bottom"):
    if following := LESSONS[LESSONS.index(step) + 1 :]:
        st.button(
            f"Next: {WORDS[following[0]].title}",
            on_click=settings.change,
            args=({"step": following[0]},),
            icon=":material/arrow_forward:",
        )
    else:
        st.page_link("pages/compare.py", label="Next: compare the methods", icon=":material/arrow_forward:")
        st.page_link("pages/diagnose.py", label="Or diagnose your own", icon=":material/arrow_forward:")
    st.space("stretch")
    with st.container(width=170):
        problem_picker.seed_choice()
