"""The words and codes that surveyors write for the state of a tree."""

from collections.abc import Iterable
from functools import lru_cache

from hlb_abm.files.cells import is_blank, number, words

MISSING, HEALTHY, SYMPTOMATIC, REMOVED = 0, 1, 2, 3
STATUS_NAMES = ("missing", "healthy", "symptomatic", "removed")
LEGEND = (
    "Write 0 or healthy (sadia), 1 or symptomatic (doente), removed (erradicada), and leave a missing tree "
    "empty."
)

# A final * stands for the Portuguese endings -a and -o.
_SPELLINGS = {
    MISSING: "gap, empty, absent, no tree, not surveyed, not assessed, unknown, falha, falta, faltante, "
    "faltando, ausente, vazi*, sem planta, nao avaliad*, nao inspecionad*",
    HEALTHY: "healthy, h, o, ok, no, n, false, negative, neg, asymptomatic, no symptoms, symptomless, "
    "susceptible, replanted, replant, reset, sadi*, sa, sao, san*, saudavel, nao, falso, negativ*, "
    "assintomatic*, sem sintoma, sem sintomas, replanta, replantio, replantad*",
    SYMPTOMATIC: "symptomatic, diseased, infected, sick, symptoms, d, i, x, y, yes, true, positive, pos, "
    "hlb, greening, sintomatic*, doente, enferm*, infectad*, contaminad*, sim, verdadeiro, positiv*, "
    "com sintoma, com sintomas",
    REMOVED: "removed, r, e, rogued, eradicated, dead, cut, felled, removid*, erradicad*, eliminad*, "
    "arrancad*, cortad*, mort*",
}
_STATUS = {
    spelling.replace("*", ending): status
    for status, spellings in _SPELLINGS.items()
    for spelling in spellings.split(", ")
    for ending in "ao"
}


@lru_cache(maxsize=4096)
def is_status(text: str) -> bool:
    return words(text) == "s" or status_of(text, ()) is not None


def status_of(text: str, all_texts: Iterable[str]) -> int | None:
    """None if unknown. A few marks take their meaning from the other statuses in the file."""
    if (value := number(text)) is not None:
        return {0.0: HEALTHY, 1.0: SYMPTOMATIC}.get(value)
    if text == "+":
        return SYMPTOMATIC
    if text == "-" and "+" in all_texts:
        return HEALTHY
    if words(text) == "s":  # sadia or susceptible beside D or I; symptomatic or sim beside H or N
        # A replant is healthy too, but is no sign that the file has another mark for healthy trees.
        marks = {words(other) for other in all_texts}
        others = {_STATUS.get(mark) for mark in marks if not mark.startswith(("replant", "reset"))}
        others &= {HEALTHY, SYMPTOMATIC}
        return {HEALTHY, SYMPTOMATIC}.difference(others).pop() if len(others) == 1 else None
    if text in ("x", "X") and any(number(other) == 1 for other in all_texts):
        return None  # beside 0 and 1, a cross is as likely to be a removed tree or a gap
    if is_blank(text):
        return MISSING if words(text) or not text.strip(".-–—_?#") else None
    status = _STATUS.get(words(text))
    if status == SYMPTOMATIC and text.rstrip(") ").endswith(("-", "–", "−")):
        return HEALTHY if words(text) in ("hlb", "greening") else None
    return None if "?" in text and status != MISSING else status
