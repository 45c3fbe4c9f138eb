import os

from hypothesis import given
from hypothesis import strategies as st

from dsgec.diagnostics import Location
from dsgec.editor import completing, hovering
from dsgec.editor.findings import Findings
from dsgec.editor.outline import Outline
from dsgec.editor.positions import Lines, for_compiler
from dsgec.editor.reading import Inputs, Reading
from dsgec.syntax.decoding import tidy
from tests.helpers import bundled

ROOT = os.path.abspath("typed.mod")
MODELS = [bundled(name).read_text("utf-8") for name in ("rbc", "multicountry")]
NOTHING = hovering.Known(Findings(), Findings())
SLIPS = [
    "",
    "(",
    "[",
    "'",
    ";",
    "/*",
    "@{",
    "\n@#if ",
    "\n@#include ",
    "end;",
    "verbatim;",
    "𝛽",
    "\r",
    "|e",
    "#",
]


@given(st.sampled_from(MODELS), st.integers(0, 1500), st.integers(0, 2000), st.sampled_from(SLIPS))
def test_any_half_typed_text_is_read_and_its_words_are_where_they_are_said_to_be(model, cut, gap, slip):
    text = model[:cut] + slip + model[cut + gap :]
    inputs = Inputs({ROOT: for_compiler(text)})
    lines = Lines(text)
    reading = Reading(ROOT, inputs)
    for word in reading.typed_words:
        at = reading.place(word)
        assert reading.word_at(ROOT, at.line, at.column).text == word.text
        assert at.text[at.column - 1 :].startswith(word.text.partition("ǂ")[0])
        hovering.hover(reading, word, NOTHING)
    for symbol in Outline(reading, ROOT, lines).symbols():
        for part in (symbol, *(symbol.children or ())):
            assert part.name
            assert symbol.range.start <= part.selection_range.start <= part.range.end
    before = model[:cut].split("\n")
    items = list(completing.complete(ROOT, inputs, ROOT, len(before), len(before[-1]) + 1, NOTHING))
    assert all(item.label.isprintable() for item in items)
    assert all("ǁ" not in item.label for item in items)


@given(
    st.lists(st.sampled_from(["a", " ", "𝛽", "≤", "ﬁ", "e\u0301", "\u200b", "−", "'≤'", "‘x’", "…", "×"])),
    st.sampled_from([("utf-8", "utf-8", 1), ("utf-16", "utf-16-le", 2), ("utf-32", "utf-32-le", 4)]),
)
def test_columns_survive_tidying_in_each_encoding(pieces, encoding):
    (name, codec, size) = encoding
    before = "".join(pieces) + " "
    line = before + "Zé\u0302 + 1"
    column = tidy(line).index("Z") + 1
    lines = Lines(line, name)
    word_range = lines.range(Location("", 1, column, len(tidy("Zé\u0302"))))
    assert (
        line.encode(codec)[size * word_range.start.character : size * word_range.end.character].decode(codec)
        == "Zé\u0302"
    )
    assert lines.column(word_range.start) == column
