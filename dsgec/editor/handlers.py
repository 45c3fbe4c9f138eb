"""One function for each message of the protocol. pygls passes the server to a parameter named `ls`."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from dsgec.diagnostics import Error, Fix, Location
from dsgec.editor import completing, hovering, renaming
from dsgec.editor.flattening import MACRO, key
from dsgec.editor.outline import Outline
from dsgec.editor.reading import Reading
from dsgec.editor.server import Server
from dsgec.editor.words import Word


def initialize(ls: Server, params: types.InitializeParams) -> None:
    encoding = ls.workspace.position_encoding
    ls.buffers.encoding = getattr(encoding, "value", encoding) or "utf-16"
    folders = [folder.uri for folder in params.workspace_folders or ()] or [params.root_uri or ""]
    ls.buffers.folders = [Path(ls.path_of(uri)) for uri in folders if uri]
    ls.configure(params.initialization_options)


def did_open(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    path = ls.path_of(params.text_document.uri)
    ls.buffers.edit(path, params.text_document.text)
    ls.buffers.look_again()
    ls.touch(path, solves=True)


def did_change(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    uri = params.text_document.uri
    ls.buffers.edit(ls.path_of(uri), ls.workspace.get_text_document(uri).source)
    ls.touch(ls.path_of(uri), solves=False)


def did_save(ls: Server, params: types.DidSaveTextDocumentParams) -> None:
    ls.buffers.look_again()
    ls.touch(ls.path_of(params.text_document.uri), solves=True)


def did_close(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    path = ls.path_of(params.text_document.uri)
    ls.buffers.edit(path, None)
    ls.touch(path, solves=True)


def did_change_files(ls: Server, params: types.DidChangeWatchedFilesParams) -> None:
    ls.buffers.look_again()
    for path in {ls.path_of(change.uri) for change in params.changes} - ls.buffers.texts.keys():
        ls.touch(path, solves=True)


def hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    reading, word = _word_at(ls, params)
    text = hovering.hover(reading, word, ls.known(reading.root)) if word else ""
    if not word or not text:
        return None
    return types.Hover(
        types.MarkupContent(types.MarkupKind.Markdown, text), ls.locate(reading.place(word)).range
    )


def completion(ls: Server, params: types.CompletionParams) -> list[types.CompletionItem]:
    path, line, column = _cursor(ls, params)
    if path not in ls.buffers.texts:
        return []
    root = ls.buffers.root_of(path)
    return list(completing.complete(root, ls.buffers.inputs, path, line, column, ls.known(root)))


def definition(ls: Server, params: types.DefinitionParams) -> list[types.Location]:
    reading, word = _word_at(ls, params)
    if included := reading.flat.links.get(_cursor(ls, params)[:2]):
        return [ls.locate(Location(included, 1, 1, 0))]
    names = reading.names_at(word) if word else []
    return _located(ls, reading, (each for name in names for each in reading.definitions(name)))


def references(ls: Server, params: types.ReferenceParams) -> list[types.Location]:
    reading, word = _word_at(ls, params)
    names = reading.names_at(word) if word else []
    unwanted = (
        [] if params.context.include_declaration else [w for n in names for w in reading.definitions(n)]
    )
    return _located(
        ls, reading, (each for name in names for each in reading.uses[name] if each not in unwanted)
    )


def prepare_rename(ls: Server, params: types.PrepareRenameParams) -> types.Range | None:
    reading, word = _word_at(ls, params)
    with _refusing():
        renaming.renamable(reading, word)
    return ls.locate(reading.place(word)).range if word else None


def rename(ls: Server, params: types.RenameParams) -> types.WorkspaceEdit:
    ls.buffers.look_again()  # A file that is not open may have changed.
    reading, word = _word_at(ls, params)
    with _refusing():
        places = renaming.places_to_rename(
            ls.buffers, reading, renaming.renamable(reading, word), params.new_name
        )
    return _edit(ls, (Fix(at, params.new_name) for at in places))


def document_symbol(ls: Server, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    path = ls.path_of(params.text_document.uri)
    return list(Outline(ls.buffers.reading(ls.buffers.root_of(path)), path, ls.buffers.lines(path)).symbols())


def code_action(ls: Server, params: types.CodeActionParams) -> list[types.CodeAction]:
    actions = []
    lines = range(params.range.start.line, params.range.end.line + 1)
    for diagnostic in ls.diagnostics(ls.path_of(params.text_document.uri), only_fresh=True):
        if (
            diagnostic.fix
            and _is_typed(diagnostic.fix.at)
            and (told := ls.converted(diagnostic)).range.start.line in lines
        ):
            title = _title(diagnostic.fix)
            edit = _edit(ls, [_on_its_own_line(diagnostic.fix)])
            actions.append(types.CodeAction(title, types.CodeActionKind.QuickFix, [told], True, edit=edit))
    return actions


def _cursor(ls: Server, params: Any) -> tuple[str, int, int]:
    path = ls.path_of(params.text_document.uri)
    return path, params.position.line + 1, ls.buffers.lines(path).column(params.position)


def _word_at(ls: Server, params: Any) -> tuple[Reading, Word | None]:
    path, line, column = _cursor(ls, params)
    reading = ls.buffers.reading(ls.buffers.root_of(path))
    return reading, reading.word_at(path, line, column)


def _located(ls: Server, reading: Reading, words: Iterable[Word]) -> list[types.Location]:
    places = {(key(at.file), at.line, at.column): at for at in map(reading.place, words)}
    return [ls.locate(places[start]) for start in sorted(places)]


def _edit(ls: Server, fixes: Iterable[Fix]) -> types.WorkspaceEdit:
    changes: dict[str, list[types.TextEdit]] = {}
    for fix in fixes:
        place = ls.locate(fix.at)
        changes.setdefault(place.uri, []).append(types.TextEdit(place.range, fix.text))
    return types.WorkspaceEdit(changes)


def _is_typed(at: Location) -> bool:
    """Tells whether the user typed the text at this place. What `@{...}` made cannot be given a fix."""
    start = at.column - 1
    return not any(m.start() < start + max(at.length, 1) and start < m.end() for m in MACRO.finditer(at.text))


def _on_its_own_line(fix: Fix) -> Fix:
    """Starts an inserted line on a new line, so that it does not land in a comment at the file's end."""
    is_late = fix.text.endswith("\n") and fix.at.text[: fix.at.column - 1].strip()
    return Fix(fix.at, "\n" + fix.text) if is_late else fix


def _title(fix: Fix) -> str:
    old = fix.at.text[fix.at.column - 1 :][: fix.at.length]
    new = fix.text.strip()
    if old and new:
        return f"Change `{old}` to `{new}`"
    return f"Insert `{new}`" if new else f"Remove `{old}`"


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except Error as failure:
        raise JsonRpcException(
            failure.diagnostics[0].cause, types.LSPErrorCodes.RequestFailed.value
        ) from None


_HANDLERS: list[tuple[str, Callable[..., Any], object]] = [
    (types.INITIALIZE, initialize, None),
    (types.TEXT_DOCUMENT_DID_OPEN, did_open, None),
    (types.TEXT_DOCUMENT_DID_CHANGE, did_change, None),
    (types.TEXT_DOCUMENT_DID_SAVE, did_save, None),
    (types.TEXT_DOCUMENT_DID_CLOSE, did_close, None),
    (types.WORKSPACE_DID_CHANGE_WATCHED_FILES, did_change_files, None),
    (types.TEXT_DOCUMENT_HOVER, hover, None),
    (types.TEXT_DOCUMENT_COMPLETION, completion, types.CompletionOptions(trigger_characters=["#", "{"])),
    (types.TEXT_DOCUMENT_DEFINITION, definition, None),
    (types.TEXT_DOCUMENT_REFERENCES, references, None),
    (types.TEXT_DOCUMENT_PREPARE_RENAME, prepare_rename, None),
    (types.TEXT_DOCUMENT_RENAME, rename, None),
    (types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, document_symbol, None),
    (types.TEXT_DOCUMENT_CODE_ACTION, code_action, types.CodeActionOptions([types.CodeActionKind.QuickFix])),
]


def serve() -> None:
    """Runs the language server on standard input and output, until the client stops it."""
    # The protocol gets streams of its own, which no stray print and no child process can reach.
    reader = os.fdopen(os.dup(0), "rb")
    writer = os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    server = Server()
    for method, handler, options in _HANDLERS:
        server.feature(method, options)(handler)
    try:
        server.start_io(reader, writer)
    finally:
        for worker in server.workers.values():
            worker.stop()
