"""LALR parsers for the files in `grammar/`, with their tables kept in the cache."""

import io
import pickle
from typing import Any

import lark

from dsgec import cache, resources

# Options that hold live objects. They do not shape the tables, so they are attached after loading.
_LIVE_OPTIONS = ("lexer_callbacks", "postlex", "tree_class", "propagate_positions")


def parser(name: str, *, start: list[str], transformer: Any = None, **lark_options: Any) -> lark.Lark:
    """Makes a parser for `grammar/<name>.lark`. Each call makes a new one: keep it if you parse often."""
    grammar = (resources.folder("grammar") / f"{name}.lark").read_text(encoding="utf-8")
    live = {option: lark_options[option] for option in _LIVE_OPTIONS if option in lark_options}
    fixed = sorted((option, value) for option, value in lark_options.items() if option not in live)
    kept_terminals = sorted(getattr(live.get("postlex"), "always_accept", ()))
    entry = f"{name}-{cache.key(grammar, lark.__version__, repr((start, fixed, kept_terminals)))}.tables"
    tables = cache.read(entry)
    if tables is None:
        tables = _tables(grammar, start, lark_options)
        cache.write(entry, tables)
    saved = pickle.loads(tables)
    saved["data"]["options"].update(live, transformer=transformer)
    return lark.Lark.load(saved)


def _tables(grammar: str, start: list[str], options: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    lark.Lark(grammar, parser="lalr", start=start, **options).save(buffer, exclude_options=_LIVE_OPTIONS)
    return buffer.getvalue()
