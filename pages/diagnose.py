"""What ladder should I use for my file, or for my own simulation?"""

from ptcore.ui.session import settings
from ptcore.ui.views import diagnosing, respacing
from ptcore.ui.views.widgets import choice, heading

CASES = dict(zip(settings.CASES, ("An Ising problem", "My own simulation"), strict=True))

heading(
    "What ladder should I use for my problem?",
    "",
    [
        "settled",
        "cluster move",
        "group",
        "R̂",
        "effective samples",
        "ladder",
        "replica",
        "sweep",
        "swap rate",
        "flip rate",
        "flow",
        "round trip",
        "free diffusion",
        "autocorrelation",
        "specific heat",
        "first-order transition",
    ],
)
have = choice("I have", "have", CASES, label_visibility="collapsed")
if have == "measurements":
    respacing.section()
else:
    diagnosing.section()
