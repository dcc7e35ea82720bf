"""What the heading of a column, or the label of a row, names."""

import re
import unicodedata
from typing import NamedTuple

TEMPERATURES, BETA, RATES, ENERGIES, FLOW = "temperatures", "β", "swap rates", "mean energies", "flow"
ATTEMPTS = "attempts"
# How a column stands to its quantity, if it is not just that.
COUNTED, REJECTED, NEGATED = "perhaps counts", "one minus it", "minus it"

# Names and units are compared in lower case, without spaces or punctuation.
_MEAN, _NUMBER = "(mean|average|avg|ave)?", "(n|nr|num|number|no|total)?(of)?"
_SWAP = "(pt|t|temp|replica|neighbou?r)?(swap|exchange|exch)(s|p?ing)?"
_ACCEPT, _DONE = "(acc|accept(ed|ance)?|success)", "(accept(s|ed)|success(es|ful))"
_SHARE = "(rates?|ratios?|frac(tions?)?|prob(s|ability|abilities)?)"
_LOG_L = "(log|ln)(l|lik|like|likelihoods?)|ll"
_SIDE = "(lo|low|lower|hi|high|higher|upper|cold|hot|left|right|from|to|next)"  # of a pair
_NAMES = {
    (TEMPERATURES, ""): f"(ts?|{_SIDE}?temp(erature)?s?)({_SIDE}|[ijab012])?|(ref|low|high|next)t",
    (BETA, ""): f"{_SIDE}?(betas?|β)({_SIDE}|[ijab012])?|scales|1t|1kb?t|inv(erse)?(t|temps?|temperatures?)",
    (ATTEMPTS, ""): f"{_NUMBER}({_SWAP})?(attempt(s|ed)?|tries|tried|trials|propos(als|ed))({_SWAP})?",
    (RATES, COUNTED): f"{_NUMBER}({_SWAP}({_DONE}|counts?)?|{_DONE}({_SWAP})?)|n(um)?acc(ept)?",
    (RATES, ""): f"{_MEAN}(p?{_SWAP}{_ACCEPT}?{_SHARE}?{_MEAN}|{_ACCEPT}{_SHARE}?({_SWAP})?|rates?)|pre|repl",
    (RATES, REJECTED): f"{_MEAN}({_SWAP})?reject(ion|ed)?{_SHARE}",
    (
        ENERGIES,
        "",
    ): f"{_MEAN}((potential)?(e|u|energy|energies)|neg(ative)?({_LOG_L})|nll){_MEAN}|epot|poteng|potential",
    (ENERGIES, NEGATED): f"{_MEAN}({_LOG_L}){_MEAN}",
    (FLOW, ""): "f|flow|fup|fractionup",
}
# Those that may end a name without brackets.
_UNITS = {TEMPERATURES: "k|kelvin|c|degc", ENERGIES: "kjmol|kcalmol|m?ev|hartree"}
_BRACKETED = re.compile(r"(?<=\S)\s*[(\[]([^()\[\]]{0,30})[)\]]$")


class Heading(NamedTuple):
    quantity: str
    unit: str = ""  # such as "kjmol" or "%"
    sense: str = ""


def names_swaps(text: str) -> bool:
    """Otherwise a rate or an acceptance could be that of the local moves."""
    return bool(re.search("sw[ao]?p|exch|xch|repl|remd|^pre$", squeezed(text)))


def squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower())


def heading_of(text: str) -> Heading | None:
    """Such as "E (kJ/mol)" or "rate_pct"."""
    text = text.strip()[:100]
    bracketed = _BRACKETED.search(text)
    if bracketed and re.search(
        "(log|ln|mean|avg)$", text[: bracketed.start()], re.I
    ):  # a function, not a unit
        bracketed = None
    name = squeezed(text[: bracketed.start()] if bracketed else text)
    for (quantity, sense), pattern in _NAMES.items():
        if found := re.fullmatch(f"(?:{pattern})(?P<unit>{_UNITS.get(quantity, 'pct|percent')})?", name):
            unit = squeezed(bracketed[1]) if bracketed else found["unit"] or ""
            sense = "" if sense == NEGATED and re.search(r"(^|[<(\[⟨ ])[-−]", text) else sense  # as in −log L
            return Heading(quantity, "%" if "%" in text or unit in ("pct", "percent") else unit, sense)
    return None
