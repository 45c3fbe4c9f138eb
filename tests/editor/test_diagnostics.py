import pytest
from lsprotocol import types

from tests.editor.client import Buffer, Editor, covered
from tests.helpers import SMALL, edited

EQUATIONS = "  x = 2 * (1 - rho) + rho * x(-1) + e;\n  y = beta * y(+1) + x;\n"
SPLIT = edited(SMALL, EQUATIONS, '@#include "parts/equations.inc"\n')


def test_an_error_comes_and_goes_with_the_unsaved_text(open_model):
    model = open_model(SMALL)
    model.hover("var |x", "Steady state")
    model.type(edited(SMALL, "beta * y", "bta * y"))
    (diagnostic,) = model.diagnostics("unknown-name")
    assert covered(model.text, diagnostic.range) == "bta"
    assert diagnostic.message == "`bta` is not declared\nhelp: did you mean `beta`?"
    assert model.fixes(diagnostic) == {"Change `bta` to `beta`": SMALL}
    model.type(SMALL)
    assert model.fixes(diagnostic) == {}
    model.diagnostics()


@pytest.mark.parametrize(
    ("old", "new", "code", "title"),
    [
        ("rho = 0.5;", "rho = 0.5", "missing-semicolon", "Insert `;`"),
        ("irf = 8", "irff = 8", "unknown-option", "Change `irff` to `irf`"),
        ("end;\nshocks", "shocks", "missing-end", "Insert `end;`"),
        ("beta = 0.9", "bta = 0.9", "no-value", "Change `bta` to `beta`"),
    ],
)
def test_a_quick_fix_mends_the_file(open_model, old, new, code, title):
    model = open_model(edited(SMALL, old, new))
    assert model.fixes(model.diagnostics(code)[0]) == {title: SMALL}


@pytest.mark.parametrize(
    ("right", "wrong", "code"), [("beta_pdf", "bta_pdf", "bad-prior"), ("rho", "rhoo", "unknown-name")]
)
def test_a_mistake_in_a_prior_is_shown(open_model, right, wrong, code):
    line = "rho, beta_pdf, 0.5, 0.2;"
    text = edited(SMALL, "stoch_simul", f"varobs y;\nestimated_params; {line} end;\nestimation;\nstoch_simul")
    model = open_model(edited(text, line, line.replace(right, wrong)))
    assert model.fixes(model.diagnostics(code)[0]) == {f"Change `{wrong}` to `{right}`": text}


def test_a_missing_end_is_not_added_to_a_comment(open_model):
    model = open_model(SMALL + "initval; x = 1; // a guess")
    assert model.fixes(model.diagnostics("missing-end")[0]) == {"Insert `end;`": model.text + "\nend;\n"}


def test_no_fix_is_offered_for_a_name_that_a_macro_makes(open_model):
    model = open_model('@#define s = "b"\n' + edited(SMALL, "beta * y", "bet@{s} * y"))
    assert model.fixes(model.diagnostics("unknown-name")[0]) == {}


def test_blocks_are_carried_out_while_typing_also_past_steady(open_model):
    model = open_model(SMALL)
    model.type(edited(SMALL, "shocks;\n  var e;", "steady;\nshocks;\n  var y;"))
    model.diagnostics("wrong-kind")


def test_stability_is_checked_on_save_and_dropped_on_the_next_edit(open_model, folder):
    model = open_model(SMALL)
    assert "there is one stable solution" in model.hover("|model;", "At the last save")
    model.type(edited(SMALL, "beta = 0.9", "beta = 2"))
    model.diagnostics()
    model.save()
    (diagnostic,) = model.diagnostics("indeterminate")
    assert diagnostic.severity == types.DiagnosticSeverity.Error
    assert "Steady state: -2\n" in model.hover("x |y;")
    model.type(SMALL)
    model.diagnostics()
    assert [path.name for path in folder.iterdir()] == ["model.mod"]


def test_a_missing_steady_state_is_found_on_opening(open_model):
    open_model(edited(SMALL, "rho * x(-1)", "x(-1)")).diagnostics("no-steady-state")


def test_a_solve_that_an_edit_overtakes_is_never_published(open_model):
    model = open_model(edited(SMALL, "beta = 0.9", "beta = 2"))
    model.type(edited(SMALL, "varexo e;", "varexo e u;"))
    model.diagnostics("unused-shock")
    open_model(SMALL, "other.mod").hover("var |x", "Steady state")  # The solver has had its turn by now.
    model.diagnostics("unused-shock")


def test_columns_count_utf16_units_of_the_text_as_typed(open_model):
    line = "y = /* 𝛽 ≤ ﬁ e\u0301 \u200b\u200b\f */ bta * y"
    model = open_model(edited(SMALL, "y = beta * y", line).replace("\n", "\r\n"))
    (diagnostic,) = model.diagnostics("unknown-name")
    assert covered(model.text, diagnostic.range) == "bta"
    assert list(model.fixes(diagnostic).values()) == [model.text.replace("bta", "beta")]


def test_an_included_file_is_read_as_a_part_of_its_model(open_model, folder):
    (folder / "parts").mkdir()
    (folder / "main.mod").write_text(SPLIT)
    part = open_model(EQUATIONS, "parts/equations.inc")
    part.hover("|beta", "Value: 0.9")
    part.diagnostics()
    part.type(edited(EQUATIONS, "beta", "bta"))
    assert covered(part.text, part.diagnostics("unknown-name")[0].range) == "bta"


def test_an_include_that_appears_on_disk_is_noticed(open_model, editor, folder):
    model = open_model(SPLIT)
    model.diagnostics("include-not-found")
    (folder / "parts").mkdir()
    (part := folder / "parts" / "equations.inc").write_text(EQUATIONS)
    change = types.FileEvent(part.as_uri(), types.FileChangeType.Created)
    editor.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([change]))
    model.diagnostics()


@pytest.mark.parametrize("text", [EQUATIONS, f"model;\n{EQUATIONS}end;", "var c@{j};", ""])
def test_a_part_without_a_model_gets_one_note(open_model, text):
    (diagnostic,) = open_model(text).diagnostics("model-fragment")
    assert "only its syntax is checked" in diagnostic.message
    assert diagnostic.severity == types.DiagnosticSeverity.Information


def test_a_misspelt_keyword_does_not_make_a_part(open_model):
    (diagnostic,) = open_model(edited(SMALL, "model;", "modle;")).diagnostics("unknown-name")
    assert "`modle` is not a keyword" in diagnostic.message


def test_closing_clears_and_a_buffer_needs_no_file(editor):
    model = Buffer(editor, "untitled:Untitled-1", edited(SMALL, "beta * y", "bta * y"))
    editor.buffers.append(model)
    model.diagnostics("unknown-name")
    editor.close_all()
    model.diagnostics()


def test_settings_give_macro_values_and_include_folders(folder):
    (folder / "lib").mkdir()
    (folder / "lib" / "beta.inc").write_text("beta = @{B};")
    editor = Editor(defines={"B": 0.25}, includeDirs=[str(folder / "lib")])
    model = editor.open(folder / "model.mod", edited(SMALL, "beta = 0.9;", '@#include "beta.inc"'))
    try:
        assert model.definitions("@#|include")[0].uri.endswith("lib/beta.inc")
        assert "Value: 0.25" in model.hover("|beta *", "Value")
    finally:
        editor.quit()
