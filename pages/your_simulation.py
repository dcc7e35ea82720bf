"""Does my own simulation mix, and what ladder should it run next?"""

from ptcore.ui.views import respacing
from ptcore.ui.views.widgets import heading

heading(
    "What ladder should my simulation run next?",
    "",
    [
        "ladder",
        "replica",
        "swap rate",
        "flow",
        "round trip",
        "free diffusion",
        "first-order transition",
        "histogram overlap",
        "reweighting",
        "ln Z",
        "evidence",
    ],
)
respacing.section()
