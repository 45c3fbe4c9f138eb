import re

import pytest
from pygls.exceptions import JsonRpcException

from dsgec.diagnostics import Error
from dsgec.editor.reading import Inputs, Reading
from dsgec.editor.renaming import renamable
from tests.editor.client import applied, covered
from tests.helpers import SMALL, edited

# `Y` marks each place that a rename of y must change.
EVERYWHERE = """\
var x Y $y$ (long_name = 'y');  // y
varexo e;
@#define y = 1
model;
  x = 0.5 * x(-1) + e;
@#if y
  [name = 'y', mcp = 'Y > -1e3'] /* 𝛽 ≥ y */ Y = 0.9 * Y(+1) + x;\r
@#else
  Y = x;
@#endif
end;
initval; Y = 1; end;
stoch_simul(order = 1) Y;
row = strmatch('Y', M_.endo_names); mine.y = mean(Y); disp('this is y');
"""


def test_rename_changes_every_use_and_nothing_else(open_model):
    model = open_model(EVERYWHERE.replace("Y", "y"))
    assert covered(model.text, model.prepare_rename("var x |y")) == "y"
    assert applied(model.text, model.rename("var x |y", "π")[model.uri]) == EVERYWHERE.replace("Y", "π")
    as_macro = edited(model.text, "define y", "define on", "if y", "if on")
    assert applied(model.text, model.rename("if |y", "on")[model.uri]) == as_macro


def test_a_local_is_renamed_only_in_its_block(open_model):
    text = edited(SMALL, "rho = 0.5;", "g = 0.5; rho = g;", "  y = beta", "  #g = beta;\n  y = g")
    model = open_model(text)
    assert applied(text, model.rename("#|g", "h")[model.uri]) == edited(text, "#g", "#h", "y = g", "y = h")


def test_rename_follows_includes_into_every_model_that_shares_them(open_model, folder):
    main = edited(SMALL, "beta = 0.9;", '@#if 1\n@#include "a" + ".inc"\n@#else\n@#include "b.inc"\n@#endif')
    texts = {"a.inc": "/* é */ beta = 0.9;", "b.inc": "beta = 0.8;", "twin.mod": main, "apart.mod": SMALL}
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")
    changes = open_model(main).rename("|beta *", "b")
    renamed = {uri.rpartition("/")[2]: edits for uri, edits in changes.items()}
    assert set(renamed) == {"model.mod", "twin.mod", "a.inc", "b.inc"}
    for name, edits in renamed.items():
        assert applied(texts.get(name, main), edits) == texts.get(name, main).replace("beta", "b")


@pytest.mark.parametrize(
    ("more", "place", "new", "cause"),
    [
        ("", "|beta *", "rho", "`rho` is already in use (model.mod, line 3)"),
        ("h = 1;", "|beta *", "h", "`h` is already in use"),
        ("parameters p@{1};", "|beta *", "p1", "`p1` is already in use"),
        ("", "|beta *", "Steady", "is a keyword"),
        ("", "|beta *", "log", "built-in function"),
        ("", "|beta *", "2x", "is not a name"),
        ("", "|model", "m", "only a name that the model declares"),
        ("parameters p@{1};", "|p@", "q", "this name is made by `@{...}`"),
        ('b@{"eta"} = 1;', "|beta *", "b", "`beta` is made by `@{...}`"),
        ("@#if 0\nb@{s} = 1;\n@#endif", "|beta *", "b", "in a branch that is now off"),
        ("@#if", "|beta *", "b", "have a mistake"),
        ("plot(y_e)", "var x |y", "z", "is a part of `y_e`"),
        ("m = oo_.forecast.Mean.y;", "var x |y", "z", "is the name of a result"),
        ("eval('beta = 1');", "|beta *", "b", "may be meant by a string"),
        ("load p\nset_param_value('beta', beta)", "|beta *", "b", "through `load`"),
        ("load p\neval(['v = ' M_.param_names{1}]);", "|beta *", "b", "through `load`"),
        ("parameters gamma; h = gamma(3);", "s |gamma", "g", "is also a MATLAB function"),
        ("load_params_and_steady_state('v.txt');", "|beta *", "b", "also appears in v.txt"),
    ],
)
def test_an_unsafe_rename_is_refused(open_model, folder, more, place, new, cause):
    (folder / "v.txt").write_text("beta 0.9")
    with pytest.raises(JsonRpcException, match=re.escape(cause)):
        open_model(SMALL + more + "\n").rename(place, new)


def test_a_refusal_has_a_code():
    with pytest.raises(Error, match="cannot rename: ") as caught:
        renamable(Reading("none.mod", Inputs()), None)
    assert caught.value.code == "unsafe-rename"


def test_the_label_of_a_group_is_not_renamed_with_a_variable(open_model):
    text = SMALL + "shock_groups; x = e; end;\n"
    model = open_model(text)
    assert "shock_groups; x = e;" in applied(text, model.rename("var |x", "z")[model.uri])
