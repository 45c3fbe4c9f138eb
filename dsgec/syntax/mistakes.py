"""Turns a parser's complaint into its cause and the fix."""

import re
from collections.abc import Callable
from typing import NamedTuple

from lark import UnexpectedInput, UnexpectedToken

from dsgec.diagnostics import Diagnostic, Fix, did_you_mean
from dsgec.syntax.keywords import BLOCK_WORDS, KEYWORDS
from dsgec.syntax.scanner import Chunk
from dsgec.syntax.source import Source

_QUOTED = re.compile(r"'[^']*'|\"[^\"]*\"|\$[^$]*\$")
_STARTS_STATEMENT = re.compile(r"[#\[]|[^=\n]*[^=<>!\n]=(?!=)")
_EQUALS = re.compile(r"(?<![=<>!])=(?!=)")
_OPERAND = re.compile(r"[\w.(]")
STRAY_ENDINGS = (",", ":")
# One of those at the end of a line, before what can only start a statement.
_STRAY_ENDING = re.compile(r"[,:][^\S\n]*\n\s*(?=[^\W\d]|[#\[])")
_FORMS = {
    "declaration": "a declaration reads `var c $C$ (long_name='Consumption') k;`",
    "command": "a command reads `stoch_simul(order=1, irf=20) y c;`",
    "comparison_command": "it reads `model_comparison(marginal_density=laplace) sticky(0.7) flexible(0.3);`",
    "selection": "name the equations, as in `('Euler', sector='a', [type='b', country='c'])`",
    "assignment": "an assignment reads `name = expression;`",
    "model_item": "an equation reads `expression = expression;`",
    "shock_item": "write `var e; stderr 0.01;`, `var e = 0.0001;`, `corr e, u = 0.5;` "
    "or `var e; periods 1:4; values (2*x);`",
    "estimated_item": "a line reads `rho, beta_pdf, 0.5, 0.2;`, `stderr e, 0.1, 0, 2;` or `corr e, u, 0.3;`",
    "trend_item": "a line reads `y (slope);`",
    "group_item": "a line reads `supply = e_a, e_b;` or `'all demand' = e_g;`",
    "homotopy_item": "a line reads `name, start, end;` or `name, end;`",
}

# Habits from Python, MATLAB, LaTeX and paper: the text, the code, the cause, and what to write.
_HABITS: list[tuple[str, str, str, Callable[[re.Match[str]], str]]] = [
    (r"\*\*", "power-operator", "`**` is not an operator here", lambda m: "^"),
    (r"\.([*/^])", "foreign-operator", "element-wise operators are MATLAB only", lambda m: m[1]),
    (r"~=|<>", "foreign-operator", "this is not how to say 'not equal'", lambda m: "!="),
    (r":=|<-", "foreign-operator", "this is not how to write an equation", lambda m: "="),
    (
        r"(?:_?\{\s*t|\[\s*t?|_\(\s*t)\s*([-+]?\s*\d*)\s*[\]})]",
        "time-index",
        "leads and lags go in parentheses, without `t`",
        lambda m: f"({m[1].replace(' ', '')})" if m[1].strip() else "",
    ),
    (r"\\(?:cdot|times)\b", "latex", "this is LaTeX", lambda m: "*"),
    (r"\\(?:left|right)\b", "latex", "this is LaTeX", lambda m: ""),
    (r"\\frac\{([^{}]*)\}\{([^{}]*)\}", "latex", "this is LaTeX", lambda m: f"({m[1]})/({m[2]})"),
    (r"\\([A-Za-z]+)", "latex", "names have no backslash", lambda m: m[1]),
    (r"\{([^{}]*)\}|\[([^\[\]=]*)\]", "brackets", "only parentheses group", lambda m: f"({m[1] or m[2]})"),
]


class _Slip(NamedTuple):
    """A mistake that belongs to some kinds of statement. The pattern's first group gets the caret."""

    places: tuple[str, ...]
    pattern: str
    cause: str
    hint: str
    code: str = "syntax"


_EQUATION = ("model_item",)
_ASSIGNMENT = ("assignment",)
_SHOCK = ("shock_item",)
_SLIPS = [
    _Slip(
        _EQUATION, r"\b(adl)\s*\([^']{0,200}'", "`adl` is not supported", "write its terms out", "unsupported"
    ),
    _Slip(
        _EQUATION + _ASSIGNMENT + ("declaration",),
        r"(\.\.\.)",
        "`...` continues a line only in MATLAB",
        "leave it out: a statement goes on until its `;`",
    ),
    _Slip(_EQUATION, r"^\[[^\]]*=\s*([^\W_]\w*)", "a tag's value needs quotes", "write `[name='Euler']`"),
    _Slip(
        _EQUATION + _ASSIGNMENT,
        r"^(if|elseif|for|while)\s+\S",
        "MATLAB code cannot stand inside a block",
        "use the macro directives `@#if` and `@#for`",
    ),
    _Slip(_ASSIGNMENT, r"^\w+\s*(==)", "`==` compares, and does not assign", "write `=`"),
    _Slip(_ASSIGNMENT, r"^(#)", "`#` marks a local only in the `model` block", "leave it out"),
    _Slip(_ASSIGNMENT, r"(,)\s*\w+\s*=(?!=)", "a comma does not end an assignment", "write `;`"),
    _Slip(
        _ASSIGNMENT,
        r"^\w+\s*([-+*/^])[^=]*=",
        "this block assigns values, and solves no equation",
        "rearrange the line so that one name stands on the left",
    ),
    _Slip(("declaration",), r"^[^(=]*(=)", "a declaration gives no value", "assign it after the `;`"),
    _Slip(_SHOCK, r"^(?:stderr|periods|values)\s*(=)", "this line takes no `=`", "leave it out"),
    _Slip(_SHOCK, r"^periods\b[\d\s,:]*(-)", "a range of periods takes a colon", "write `periods 1:4;`"),
    _Slip(
        _SHOCK,
        r"^periods\b[\d\s,:]*([^\W\d]\w*+)(?<!values)",
        "periods must be whole numbers",
        "for a value set earlier, use a macro: `@#define T = 20`, then `@{T}`",
    ),
    _Slip(
        _SHOCK,
        r"^values\b[^*/^\[]*([*/^])",
        "an expression in `values` needs parentheses",
        "write `values (2*x);`",
    ),
    _Slip(
        _SHOCK,
        r"^values\s*(\[)",
        "`values` takes no brackets",
        "write `periods 1 2; values 0.1 0.2;`, or set `v = [0.1; 0.2];` earlier and write `values (v);`",
    ),
]


def missing_semicolon(source: Source, chunk: Chunk, resume: int) -> Diagnostic:
    """Makes the error for a statement that should have ended before `chunk.text[resume]`."""
    text = chunk.text[:resume].rstrip()
    if text.endswith(STRAY_ENDINGS):
        mark = source.locate(chunk.at + len(text) - 1)
        cause = f"this statement ends with `{text[-1]}` in place of its semicolon"
        return Diagnostic("error", "missing-semicolon", cause, mark, "write `;`", (), Fix(mark, ";"))
    end = source.locate(chunk.at + len(text), 0)
    hidden = re.match(r"\s*(%|//).*;", end.text[end.column - 1 :])
    notes = (f"`{hidden[1]}` starts a comment, which hides the rest of the line",) if hidden else ()
    cause = "this statement lacks its semicolon"
    return Diagnostic("error", "missing-semicolon", cause, end, "add `;` here", notes, Fix(end, ";"))


def failing_offset(chunk: Chunk, failure: UnexpectedInput) -> int:
    if isinstance(failure, UnexpectedToken) and failure.token.type == "$END":
        return len(chunk.text.rstrip())
    return failure.pos_in_stream or 0


def next_statement(chunk: Chunk, start: str, offset: int) -> int | None:
    """Finds where a second statement begins, if the failure at `offset` is a missing semicolon."""
    text = _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), chunk.text)
    line_start = text.rfind("\n", 0, offset) + 1
    before = text[:line_start].rstrip()
    rest = text[line_start:].lstrip()
    if text.count("[", 0, offset) > text.count("]", 0, offset):
        return None
    stray = _STRAY_ENDING.match(text, offset)
    if stray and _unbalanced(text[:offset]) is None:
        return stray.end()
    if start in ("declaration", "command") and before.endswith(",") and re.match(r"\w+\s*=(?!=)", rest):
        return len(text) - len(rest) if _unbalanced(before) is None else None
    word = re.match(r"\w*", text[offset:])
    if word and text[:offset].strip() and text[offset - 1].isspace():
        starts_line = word[0].lower() in (BLOCK_WORDS if start == "shock_item" else ("end",))
        if starts_line or (start == "assignment" and re.match(r"[^\W\d]\w*\s*=(?!=)", text[offset:])):
            return offset
    resume = len(text) - len(rest)
    if not line_start or not rest or _unbalanced(before) is not None or before[-1:] in tuple("+-*/^=,]"):
        return None
    first = re.match(r"\w*", rest)
    is_keyword = first and first[0].lower() in (*KEYWORDS, "end")
    if start in ("declaration", "command"):
        return resume if is_keyword or (text[offset : offset + 1] == "=" and "(" not in rest) else None
    if offset == resume and (is_keyword or start != "model_item" or _STARTS_STATEMENT.match(rest)):
        return resume
    return resume if text[offset : offset + 1] == "=" and _EQUALS.search(before) else None


def explain(source: Source, chunk: Chunk, start: str, offset: int) -> Diagnostic:
    """Makes the error for text that the grammar's rule `start` cannot read past `offset`."""
    text = chunk.text

    def mistake(
        code: str, cause: str, hint: str, at: int, length: int = 1, fix: str | None = None
    ) -> Diagnostic:
        place = source.locate(chunk.at + at, length)
        return Diagnostic("error", code, cause, place, hint, (), None if fix is None else Fix(place, fix))

    written = source.macro_value(chunk.at + offset)
    if written.startswith("[") and written.endswith("]"):
        shown = written if len(written) < 40 else written[:35] + " ...]"
        cause = f"this macro expression is the array `{shown}`, where one value is needed"
        return mistake("macro-type", cause, "pick an element, as in `v[1]`, or loop with `@#for`", offset, 2)
    if start == "model_item" and text.startswith("[") and "]" not in text:
        return mistake("brackets", "this bracket is never closed", "add `]` after the equation's tags", 0)
    if start == "model_item" and text.startswith("#") and not re.match(r"#\s*\w+\s*=", text):
        return mistake("hash-comment", "`#` starts a local variable, not a comment", "write `//`", 0, 1, "//")
    for slip in _SLIPS:
        marks = re.finditer(slip.pattern, text[: offset + 200], re.I) if start in slip.places else ()
        if mark := next((mark for mark in marks if mark.start(1) <= offset <= mark.end()), None):
            return mistake(slip.code, slip.cause, slip.hint, mark.start(1), len(mark[1]))
    if text.startswith("@#", offset):
        return mistake("syntax", "a macro directive must start its line", "move it to a new line", offset, 2)
    if start == "selection" and _unbalanced(text) is None:
        return mistake("syntax", "this is not a list of equations' tags", _FORMS[start], offset)
    for pattern, code, cause, mend in _HABITS:
        for at in range(max(0, offset - 1), offset + 1):
            if (habit := re.compile(pattern).match(text, at)) and habit.end() > offset:
                hint = f"write `{mend(habit)}` for `{habit[0]}`" if mend(habit) else f"leave out `{habit[0]}`"
                return mistake(code, cause, hint, at, len(habit[0]), mend(habit))

    before = text[:offset].rstrip()
    here = text[offset : offset + 1]
    whole = re.search(r"(?<![\w.])\d+$", text[max(0, offset - 30) : offset])
    if whole and (fraction := re.match(r",(\d+)", text[offset:])):
        mended = f"{whole[0]}.{fraction[1]}"
        return mistake(
            "decimal-comma", "a decimal needs a point, not a comma", f"write `{mended}`", offset, 1, "."
        )
    if here in ("'", '"', "$") and text.count(here) % 2:
        return mistake("open-quote", f"this {here} is never closed", f"add the closing {here}", offset)
    if (stray := _unbalanced(text)) is not None and here in ("", ")", "="):
        if text[stray] == "(":
            return mistake("parentheses", "this parenthesis is never closed", "add `)` where it ends", stray)
        return mistake("parentheses", "this parenthesis closes nothing", "remove it, or add its `(`", stray)
    if here == "^" and "^" in before:
        return mistake(
            "chained-power", "`a^b^c` is ambiguous", "add parentheses: `(a^b)^c` or `a^(b^c)`", offset
        )

    word = re.match(r"\w+|\S?", text[offset:])
    unexpected = word[0] if word else ""
    if start == "shock_item" and not before:
        hint = did_you_mean(unexpected.lower(), BLOCK_WORDS, _FORMS[start])
        return mistake(
            "syntax", f"a line of `shocks` cannot start with `{unexpected}`", hint, offset, len(unexpected)
        )
    in_expression = (
        start in ("model_item", "expression") or _EQUALS.search(before) or "stderr" in before.lower()
    )
    if in_expression and start not in ("declaration", "command"):
        if _OPERAND.match(here) and re.search(r"[\w.)]$", before[-1:]):
            cause = f"an operator is missing before `{unexpected}`"
            return mistake("missing-operator", cause, "to multiply, write `*`", offset, 0, "*")
        if here == "=":
            return mistake("syntax", "there is a second `=`", "is a `;` missing before it?", offset)
        if before[-1:] in tuple("+-*/^=<>"):
            return mistake("syntax", f"a value is missing after `{before[-1]}`", "add it", len(before) - 1)
        if here in ("&", "|"):
            return mistake(
                "foreign-operator", f"`{here}` is not an operator here", "multiply comparisons", offset
            )
    cause = f"`{unexpected}` is not expected here" if unexpected else "this statement ends too soon"
    return mistake("syntax", cause, _FORMS.get(start, ""), offset, len(unexpected))


def _unbalanced(text: str) -> int | None:
    """Finds the offset of a parenthesis without a partner, if there is one."""
    opened = []
    for mark in re.finditer(rf"{_QUOTED.pattern}|[()]", text):
        if mark[0] == "(":
            opened.append(mark.start())
        elif mark[0] == ")":
            if not opened:
                return mark.start()
            opened.pop()
    return opened[-1] if opened else None
