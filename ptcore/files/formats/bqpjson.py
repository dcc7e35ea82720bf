"""bqpjson, from Los Alamos: minimise scale × (offset + linear terms + quadratic terms)."""

from ptcore.errors import InputError, one_of
from ptcore.files.parsing.file import File
from ptcore.files.parsing.values import keyed_terms, malformed_explained, weight_of
from ptcore.problems.source import Terms

_DOMAINS = {"spin": "ising", "boolean": "qubo"}


def read(file: File) -> Terms | None:
    model = file.record
    if not model.keys() >= {"variable_domain", "variable_ids"}:
        return None
    kind = _DOMAINS[one_of("variable_domain", model["variable_domain"], _DOMAINS)]
    with malformed_explained():
        linear = [([term["id"]], term["coeff"]) for term in model["linear_terms"]]
        pairs = [([term["id_tail"], term["id_head"]], term["coeff"]) for term in model["quadratic_terms"]]
        if any(tail == head for (tail, head), _ in pairs):
            raise InputError("A quadratic term joins a variable to itself, which bqpjson forbids.")
        terms = keyed_terms("bqpjson", linear + pairs, model["variable_ids"])
        if len(terms.labels) != len(set(model["variable_ids"])):
            raise InputError("A term has a variable that is not among the variable_ids.")
    terms.kind = kind
    terms.offset = weight_of(model.get("offset", 0), "the constant")
    terms.scale = weight_of(model.get("scale", 1), "the scale")
    return terms
