"""Every mutation of a good input ends in a result or a diagnostic. DSGEC_FUZZ_RUNS makes the run longer."""

import os
import random
import re
from collections import Counter
from pathlib import Path

from dsgec.data import read_table
from dsgec.diagnostics import Error
from dsgec.syntax.files import Files
from tests.syntax.expansion import source_of

RUNS = int(os.environ.get("DSGEC_FUZZ_RUNS", "400"))
MACROS = (
    '@#define c = ["US", "EA"]\n@#for (a, b) in c * c when a != b\ny_@{a} = x_@{b[1:2]};\n@#endfor\n',
    "@#define f(x, y) = mod(x, 2) + y^-1\n@{[f(i, 2) for i in 1:2:5 when !(i in [3])]}\n",
    '@#ifndef n\n@#define n = (real) "2" \\\\\n + 1\n@#elseif n > 1\n@#else\n@#endif\n@{round(n / 2)}',
    '@#includepath "."\n@#include "a"\n@#echo (string) z\n@#echomacrovars z\n@{sum((1:3) | [4] - [1])}',
    "@{normcdf(1, 0, 2) + lgamma(3) * log(2) - gamma(0.5)} @{length((1:2)^2) == 4 && true}",
)
MACRO_PARTS = (
    *'()[]{},:"^-!\n\0é',
    "@#",
    "@{",
    "0",
    "1e308",
    "inf",
    "nan",
    "[]",
    '""',
    "true",
    "(array)",
    "\\\\",
)
TABLES = (
    "Shocks\nperiod,e,u\n1,0.5,-1e-3\n2,0,1\n",
    'sep=;\ndate;e;u\n01.01.2000;"1.234,5";2\n01.04.2000;0,5;\n',
    "year\tquarter\te\n2000\t4\t1\n2001\t1\tNaN\n",
    " e u\n1 2\n",
    ",e\n2000Q4,1\n2001Q1,2\n",
)
TABLE_PARTS = (*',;\t\n\r" .-#\0\x1f²', "1e999", "e", "E", "t", "sep=", "2000", "\ufeff")


def mutations(seeds, parts):
    chance = random.Random(7)
    for _ in range(RUNS):
        tokens = re.findall(r"\w+|\W", chance.choice(seeds))
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(len(tokens))
            tokens[place] = chance.choice(["", tokens[place]]) + chance.choice(
                chance.choice([[""], tokens, parts])
            )
        yield "".join(tokens)


def outcomes(attempt, texts):
    seen = Counter()
    for text in texts:
        try:
            attempt(text)
            seen["result"] += 1
        except Error as failure:
            assert failure.diagnostics[0].location, text
            assert failure.code in str(failure)
            seen[failure.code] += 1
    return seen


def test_macros(monkeypatch):
    monkeypatch.setenv("DSGEC_LIMIT_MACRO_STEPS", "20000")

    def attempt(text):
        source = source_of(text, {"a": "@#define z = (1, 2)"})
        assert source.locate(len(source.text) // 2).line >= 1

    assert {"result", "macro-syntax", "macro-undefined"} <= set(
        outcomes(attempt, mutations(MACROS, MACRO_PARTS))
    )


def test_tables():
    def attempt(text):
        files = Files({"t.csv": text.encode()}, sealed=True)
        unknown = "ignore" if len(text) % 2 else "refuse"
        table = read_table(Path("t.csv"), files, ["e", "u"], unknown=unknown, blanks=True)
        assert {len(column) for column in table.columns.values()} == {table.rows}

    assert {"result", "table-number", "table-header"} <= set(
        outcomes(attempt, mutations(TABLES, TABLE_PARTS))
    )
