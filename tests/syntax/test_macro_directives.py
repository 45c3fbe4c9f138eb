import subprocess
import sys
from pathlib import Path

import pytest

from tests.syntax.expansion import refusal_of, source_of, warnings_of, words_of

BRANCHES = "@#if n == 1\none\n@#elseif n == 2\ntwo\n@#else // the rest\nmany\n@#endif\nend"


@pytest.mark.parametrize(("n", "words"), [(1, "one end"), (2, "two end"), (3, "many end")])
def test_branches(n, words):
    assert words_of(BRANCHES, defines={"n": n}) == words


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("@#define x\n@{x}", "1"),
        ("  @# DEFINE x = 1 + \\\\ // more\n 2 // done\n@{x}", "3"),
        ("@#define x = 0\n@#ifdef x\na\n@#endif\n@#ifndef x\nb\n@#else\nc\n@#endif", "a c"),
        ("@#define f(x) = x\n@#ifdef f\na\n@#endif\n@{defined(f)}", "true"),
        ("@#for i in 1:2\n@#for j in 1:i\nx@{i}@{j}\n@#endfor\n@#endfor\n@{i}", "x11 x21 x22 2"),
        ("@#for (i, j) in (1:2)^2 when i != j\n@{i}@{j}\n@#endfor", "12 21"),
        ("@#define n = 3\n@#for i in 1:3 when i < n\n@#define n = 0\n@{i}\n@#endfor", "1 2"),
        ("@#define i = 7\n@{[i for i in 1:2]} @{i}", "[1, 2] 2"),
        ("// @#define x = 1\n// @{1 + 1} me@example.org", "// @#define x = 1 // 2 me@example.org"),
        ("/*\n@#define x = 1\n*/ @{x}", "/* */ 1"),
        ('@#define x = "@{y}"\n@{x}', "@{y}"),
        ('@#if false\n@{unknown}\n@#error "no"\n@#endif', ""),
        ('@#line "other.mod" 3\na', "a"),
    ],
)
def test_directives(text, words):
    assert words_of(text) == words


@pytest.mark.parametrize(
    ("text", "code", "line", "words"),
    [
        ("a\n@#defne x = 1", "macro-directive", 2, "did you mean `@#define`?"),
        ("@#if 1\n@#elif 2\n@#endif", "macro-directive", 2, "`@#elseif`"),
        ("@#if 1\n@#else if 2\n@#endif", "macro-syntax", 2, "as one word"),
        ("@#define x = 1;", "macro-syntax", 1, "remove the `;`"),
        ("@#define x = 5 % 2", "macro-syntax", 1, "mod(a, b)"),
        ('@#define x = "a\n@#define y = "b"', "macro-syntax", 1, "closing"),
        ("@#define x = [1,\n2]", "macro-syntax", 1, "continue a directive"),
        ("@#define true = 0", "macro-syntax", 1, "expected the name"),
        ("@#for i = 1:3\n@#endfor", "macro-syntax", 1, "@#for NAME in ARRAY"),
        ("@#ifdef x == 1\n@#endif", "macro-syntax", 1, "takes one name"),
        ("a\nx_@{i = 1;\ny_@{i} = 2;", "macro-syntax", 2, "never closed"),
        ("a\n@#if 1\nb", "macro-block", 2, "add `@#endif`"),
        ("a\n@#endfor", "macro-block", 2, "has no `@#for`"),
        ("@#for i in 1:2\n@#if 1\n@#endfor", "macro-block", 3, "`@#if` of line 2 is still open"),
        ("@#if 1\n@#else\n@#else\n@#endif", "macro-block", 3, "follows the `@#else` of line 2"),
        ('@#if 0\n@#elseif "a"\n@#endif', "macro-type", 2, "not a string"),
        ("a\n@#for i in 3\n@#endfor", "macro-type", 2, "needs an array"),
        ("@#include 1", "macro-type", 1, "needs a string"),
        ("@#define f = 1\n@#define f(x) = x", "macro-redefined", 2, "already a macro variable"),
        ('a\n@#error "N is " + (string) 2', "macro-error", 2, "N is 2"),
    ],
)
def test_mistake(text, code, line, words):
    refusal = refusal_of(text)
    assert refusal.code == code
    assert refusal.location.line == line
    assert words in str(refusal)


def test_every_offset_maps_to_the_users_file():
    text = '@#for c in ["US", "EA"]\n  y_@{c} + k\n@#endfor\n@#include "a.inc"\nlast'
    source = source_of(text, {"a.inc": "\n  inner"})
    places = {
        word: str(source.locate(source.text.rindex(word))) for word in ("y_", "A", "k", "inner", "last")
    }
    assert places == {
        "y_": "model.mod:2:3",
        "A": "model.mod:2:5",
        "k": "model.mod:2:12",
        "inner": "a.inc:2:3",
        "last": "model.mod:5:1",
    }
    assert str(source.locate(len(source.text))) == "model.mod:5:5"


def test_include_search_order():
    text = '@#includepath "path"\n@#include "sub\\first.inc"'
    others = {"sub/first.inc": '@#include "x.inc"'}
    for folder in ("sub", "path", "flag", "."):
        others[f"{folder}/x.inc"] = folder
        assert words_of(text, others, include_dirs=[Path("flag")]) == folder


def test_a_comment_ends_with_its_included_file():
    assert source_of('@#include "a.inc"\nb', {"a.inc": "// a"}).text == "// a\nb"


def test_missing_include():
    refusal = refusal_of('\n@#include "shoks.inc"', {"shocks.inc": ""})
    assert refusal.code == "include-not-found"
    assert refusal.location.line == 2
    assert "did you mean 'shocks.inc'?" in str(refusal)


def test_include_cycle():
    refusal = refusal_of('@#include "a"', {"a": '@#include "b"', "b": '@#include "a"'})
    assert refusal.code == "include-cycle"
    assert "includes itself" in refusal.cause
    assert "a -> b" in str(refusal)


def test_a_guarded_file_may_include_itself():
    countdown = '@{n}\n@#define n = n - 1\n@#if n\n@#include "a"\n@#endif'
    assert words_of('@#include "a"', {"a": countdown}, defines={"n": 3}) == "3 2 1"


def test_echo():
    echo, listing = warnings_of('@#define a = 1:2\n@#define f(x) = x\n@#echo "hello"\n@#echomacrovars')
    assert str(echo) == "model.mod:3:1: note: hello [macro-echo]"
    assert listing.notes == ("a = [1, 2]", "f(x)")


def test_a_define_without_effect_warns():
    (replaced,) = warnings_of("@#define N = 2\n@{N}", defines={"N": 4})
    (misspelt,) = warnings_of("@#ifdef habit\n@#endif", defines={"habti": 1})
    assert replaced.code == misspelt.code == "define-unused"
    assert "@#ifndef N" in replaced.hint
    assert "did you mean `habit`?" in misspelt.hint
    assert not warnings_of("@#ifndef N\n@#define N = 2\n@#endif", defines={"N": 4})


def doubling(start, step):
    return f"@#define x = {start}\n@#for i in 1:300\n@#define x = {step}\n@#endfor"


RUNAWAYS = {
    "range": ("@#for i in 1:1e9\n@#endfor", "macro steps"),
    "loops": ("@#for i in 1:999\n@#for j in 1:999\n@#endfor\n@#endfor", "macro steps"),
    "power": ("@{(1:10)^50}", "macro steps"),
    "calls": ("@#define f(n) = n > 60 || f(n + 1) && f(n + 1)\n@{f(1)}", "macro steps"),
    "array": (doubling("[1]", "x + x"), "macro steps"),
    "shared-parts": (doubling("[1]", "[x, x]"), "macro steps"),
    "string": (doubling('"a"', "x + x"), "file size"),
    "text": ("@#for i in 1:999\n" + "x" * 999 + "\n@#endfor", "file size"),
    "deep-value": (doubling("1", "[x]"), "nesting"),
    "recursion": ("@#define f(x) = f(x)\n@{f(1)}", "nesting"),
    "deep-recursion": ("@#define f(x) = " + "-" * 150 + "f(x)\n@{f(1)}", "nesting"),
    "signs": ("@{" + "-" * 2000 + "1}", "nesting"),
    "blocks": ("@#if 1\n" * 300 + "@#endif\n" * 300, "nesting"),
}


@pytest.mark.parametrize(("text", "limit"), RUNAWAYS.values(), ids=RUNAWAYS)
def test_runaway(text, limit, monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_MACRO_STEPS", "20000")
    monkeypatch.setenv("DSGEC_LIMIT_FILE_SIZE", "100000")
    refusal = refusal_of(text)
    assert refusal.code == "limit"
    assert f"{limit} limit" in refusal.cause
    assert refusal.location.line


def test_include_depth():
    refusal = refusal_of('@#include "0"', {str(n): f'@#include "{n + 1}"' for n in range(60)})
    assert "include depth limit" in refusal.cause


def test_a_file_without_macros_loads_no_macro_parser():
    script = (
        "import sys; from dsgec.syntax import macro, source;"
        "macro.expand(source.TextFile('m', 'a@b'), folder=0, files=0, defines={}, include_dirs=(), warn=0);"
        "print([name for name in sys.modules if name.startswith('dsgec.syntax.macro.')])"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"[]"
