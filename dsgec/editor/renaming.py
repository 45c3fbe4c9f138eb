"""The places that a rename must change, or why it would not be safe."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from dsgec.diagnostics import Error, Location, error
from dsgec.editor.buffers import OpenBuffers
from dsgec.editor.flattening import MADE, key
from dsgec.editor.reading import Name, Reading
from dsgec.editor.vocabulary import MACRO_FUNCTIONS, MACRO_WORDS, RESERVED
from dsgec.editor.words import MATLAB, Word
from dsgec.syntax.decoding import tidy

_TEXT_ENDINGS = ("", ".m", ".csv", ".txt", ".dat")
_READERS = (
    "load_params_and_steady_state",
    "initval_file",
    "histval_file",
    "perfect_foresight_setup",
    "simul",
)


def renamable(reading: Reading, word: Word | None) -> Name:
    if word and MADE in word.text:
        raise _refusal("this name is made by `@{...}`", reading.place(word))
    names = reading.names_at(word) if word else []
    if not names:
        raise _refusal("only a name that the model declares or assigns can be renamed")
    return names[0]


def places_to_rename(buffers: OpenBuffers, reading: Reading, name: Name, new: str) -> list[Location]:
    """Lists the places of a name in this model, and in every other that includes a file which changes."""
    _check_spelling(name, new)
    places: dict[tuple[str, int, int], Location] = {}
    paths: set[str] = set()
    pending = [reading]
    roots = {reading.root}
    while pending:
        model = pending.pop()
        if name not in model.uses:
            raise _refusal(
                f"{Path(model.root).name} shares a file, and `{name.text}` means something else there"
            )
        _check_safe(model, name, new)
        for at in map(model.place, model.uses[name]):
            places[key(at.file), at.line, at.column] = at
        for path in {path for path, _, _ in places} - paths:
            paths.add(path)
            others = [root for root in buffers.includers(path) if root not in roots]
            roots.update(others)
            pending += map(buffers.reading, others)
    return list(places.values())


def _check_spelling(name: Name, new: str) -> None:
    if not re.fullmatch(r"[^\W\d]\w*", new) or tidy(new) != new:
        raise _refusal(f"`{new}` is not a name: use letters, digits and `_`, and start with no digit")
    if new.lower() in ((*MACRO_WORDS, *MACRO_FUNCTIONS) if name.scope == "macro" else RESERVED):
        raise _refusal(f"`{new}` is a keyword or a built-in function")


def _check_safe(reading: Reading, name: Name, new: str) -> None:
    if not reading.expanded:
        raise _refusal(f"the macros of {Path(reading.root).name} have a mistake: mend it first")
    is_macro = name.scope == "macro"
    old = name.text
    if is_macro and old in reading.inputs.defines:
        raise _refusal(f"`{old}` is also given a value in the editor's settings")
    for word in (*reading.typed_words, *reading.made_words):
        if word.text == new != old and word.role == ("macro" if is_macro else "name"):
            raise _refusal(f"`{new}` is already in use", reading.place(word))
    if is_macro:
        return
    for cause, word in _hidden_uses(reading, name):
        raise _refusal(f"`{old}` {cause}", reading.place(word))
    if name.scope not in ("declared", MATLAB):
        return
    for path in _files_that_name(reading, old):
        raise _refusal(f"`{old}` also appears in {path.name}, which the model may read")


def _hidden_uses(reading: Reading, name: Name) -> Iterator[tuple[str, Word]]:
    """Yields each word in which the name is meant, or may be, without being spelt out as one."""
    yield from _in_macros(reading, name.text)
    if name.scope in ("declared", MATLAB):
        yield from _in_matlab(reading, name.text)
        yield from _in_other_names(reading, name.text)


def _in_macros(reading: Reading, old: str) -> Iterator[tuple[str, Word]]:
    for word in reading.made_words:
        if word.text == old and word.role == "name":
            yield "is made by `@{...}`", word
    in_a_string = any(word.text == old and word.context.startswith("@#") for word in reading.typed_words)
    for word in reading.typed_words:
        if MADE in word.text and word.role == "name" and not reading.made_from(word):
            fits = re.fullmatch(re.sub(f"{MADE}+", r"\\w*", word.text), old)
            if fits and (word.text.strip(MADE) or in_a_string):
                yield "may be made by `@{...}` in a branch that is now off", word


def _in_matlab(reading: Reading, old: str) -> Iterator[tuple[str, Word]]:
    code = {word.text: word for word in reading.typed_words if word.context == MATLAB}
    by_list = "param_names" in code and _kind(reading, old) == "parameters"
    if "load" in code and (old in code or by_list):
        yield "may come from a file through `load`", code["load"]
    for word in (word for word in reading.typed_words if word.text == old):
        if word.role == "quoted" and not word.context.startswith("@#"):
            yield "may be meant by a string", word
        elif word.role == "field" and re.search(r"\boo_\.[\w.]*$", _before(reading, word)):
            yield "is the name of a result", word
        elif word.role == "name" and _is_matlab_call(word):
            yield "is also a MATLAB function", word


def _in_other_names(reading: Reading, old: str) -> Iterator[tuple[str, Word]]:
    """Yields the names that are made from this one.

    `var(log) y` declares `LOG_y`, and `stoch_simul` leaves the response of y to e in `y_e`.
    """
    derived = {f"LOG_{old}"}
    kind = _kind(reading, old)
    for other in reading.declared:
        if {kind, _kind(reading, other)} == {"var", "varexo"}:
            derived.add(f"{old}_{other}" if kind == "var" else f"{other}_{old}")
    for word in (word for word in reading.typed_words if word.text in derived):
        is_own = word.role == "name" and reading.name_of(word) in reading.uses
        if word.role in ("name", "field", "quoted") and not is_own:
            yield f"is a part of `{word.text}`", word


def _kind(reading: Reading, text: str) -> str:
    return reading.declared[text].kind if text in reading.declared else ""


def _before(reading: Reading, word: Word) -> str:
    at = reading.place(word)
    return at.text[: at.column - 1]


def _is_matlab_call(word: Word) -> bool:
    if word.context != MATLAB or not word.source.text.startswith("(", word.at + len(word.text)):
        return False
    from dsgec.matlab import functions

    return functions.find(word.text) is not None


def _files_that_name(reading: Reading, text: str) -> Iterator[Path]:
    """Yields the scripts and data files beside the model that hold this name. A rename does not edit them."""
    root = Path(reading.root)
    source = reading.flat.source.text
    statements = (source[s.start : s.end] for s in reading.spans if s.context in (MATLAB, *_READERS))
    stems = {stem for statement in statements for stem in re.findall(r"\w[\w./-]*", statement)}
    for stem in sorted({f"{root.stem}_steadystate", *stems}):
        for path in (root.parent / (stem + ending) for ending in _TEXT_ENDINGS):
            with suppress(Error):
                is_other = os.path.isfile(path) and key(path) not in reading.flat.files
                if is_other and re.search(rf"\b{text}\b", reading.disk.text(path).text):
                    yield path


def _refusal(cause: str, at: Location | None = None) -> Error:
    where = f" ({Path(at.file).name}, line {at.line})" if at else ""
    return error("unsafe-rename", f"cannot rename: {cause}{where}")
