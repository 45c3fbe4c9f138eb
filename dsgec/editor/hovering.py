"""What is said of the word under the cursor, in Markdown."""

from typing import NamedTuple

from dsgec.analysis.symbols import KINDS, VARIABLE_KINDS
from dsgec.diagnostics import listing
from dsgec.editor.findings import Findings
from dsgec.editor.reading import Name, Reading
from dsgec.editor.words import MATLAB, Word
from dsgec.syntax.functions import FUNCTIONS, OPERATORS
from dsgec.syntax.keywords import ALIASES, KEYWORDS
from dsgec.syntax.options import EXAMPLES

_MOST_NAMES = 6
_SCOPES = {
    "macro": "a macro variable",
    "model": "a model-local variable",
    "steady_state_model": "a local value of `steady_state_model`",
    "MATLAB": "a MATLAB variable",
}
_SUPPORT = {"skipped": "dsgec skips it.", "refused": "dsgec does not support it."}
_EFFECTS = {"accepted": "dsgec accepts it, and it changes nothing.", "refused": "dsgec does not support it."}


class Known(NamedTuple):
    """The latest findings, and the latest that came from a solve."""

    latest: Findings
    solved: Findings


def hover(reading: Reading, word: Word, known: Known) -> str:
    if names := reading.names_at(word):
        parts = [describe(reading, name, known) for name in names[:_MOST_NAMES]]
        if len(names) > _MOST_NAMES:
            parts.append(listing(f"`{name.text}`" for name in names[_MOST_NAMES:]))
        return "\n\n---\n\n".join(parts)
    text = word.text.lower()
    if word.role == "keyword" and ALIASES.get(text, text) == word.context:
        shows_verdict = word.context in ("model", "check", "stoch_simul") and known.solved.verdict
        verdict = f"\n\nAt the last save: {known.solved.verdict}" if shows_verdict else ""
        return describe_keyword(word.context) + verdict
    if word.role == "option" and text in KEYWORDS[word.context].options:
        return describe_option(word.context, text)
    return describe_function(text) if word.role == "name" and word.context != MATLAB else ""


def kind_of(reading: Reading, name: Name) -> str:
    return KINDS[reading.declared[name.text].kind] if name.scope == "declared" else _SCOPES[name.scope]


def describe(reading: Reading, name: Name, known: Known) -> str:
    head = f"`{name.text}`: {kind_of(reading, name)}"
    if name.scope != "declared":
        return f"{head}\n\n```dynare\n{reading.place(reading.definitions(name)[0]).text.strip()}\n```"
    kind, long_name = reading.declared[name.text]
    facts = [long_name, _value(name.text, known) if kind == "parameters" else ""]
    if kind == "var" and name.text in known.solved.steady_state:
        when = "" if known.latest is known.solved else " (at the last save)"
        facts.append(f"Steady state: {_number(known.solved.steady_state[name.text])}{when}")
    if kind in VARIABLE_KINDS and name.text in known.latest.timing:
        facts.append(_timing(known.latest.timing[name.text], kind))
    return "\n\n".join(filter(None, [head, *facts]))


def describe_keyword(keyword: str) -> str:
    spec = KEYWORDS[keyword]
    return f"`{keyword}`: a {spec.form}\n\n{spec.summary} {_SUPPORT.get(spec.support, '')}".rstrip()


def describe_option(keyword: str, name: str) -> str:
    spec = KEYWORDS[keyword].options[name]
    takes = f"Takes {EXAMPLES[spec.kind]}." if spec.kind not in ("flag", "any") else ""
    default = f"Default: {spec.default:.7g}." if spec.kind in ("count", "number") and spec.default else ""
    stays = "It stays set for later commands." if spec.carries else ""
    facts = filter(None, [spec.summary, takes, default, stays, _EFFECTS.get(spec.effect)])
    return f"`{name}`: an option\n\n" + " ".join(facts)


def describe_function(name: str) -> str:
    if name not in FUNCTIONS:
        return OPERATORS.get(name, "")
    arguments = {1: "x", 2: "a, b", 3: "x, mean, deviation"}
    calls = (f"`{name}({arguments[arity]})`" for arity in FUNCTIONS[name].arities)
    return f"{listing(calls, joint='or')}\n\n{FUNCTIONS[name].summary}"


def _value(name: str, known: Known) -> str:
    if name in known.latest.parameters:
        return f"Value: {_number(known.latest.parameters[name])}"
    if name in known.solved.parameters:  # `steady_state_model` sets it.
        return f"Value: {_number(known.solved.parameters[name])} (at the last save)"
    return ""


def _timing(leads: list[int], kind: str) -> str:
    dates = listing(f"t{lead:+d}" if lead else "t" for lead in leads)
    roles = []
    if min(leads) < 0:
        roles.append("a state")
    if max(leads) > 0:
        roles.append("forward-looking")
    return f"Appears at {dates}" + (f": {listing(roles) or 'static'}" if kind == "var" else "")


def _number(value: float) -> str:
    return "0" if abs(value) < 1e-13 else f"{value:.8g}"
