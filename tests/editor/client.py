"""An editor for tests: pytest-lsp's client, talking to a real `dsgec lsp`, behind plain calls."""

import asyncio
import os
import sys

from lsprotocol import types
from pytest_lsp import ClientServerConfig, client_capabilities

PATIENCE = 60


def units(text):
    return len(text.encode("utf-16-le")) // 2


def applied(text, edits):
    lines = text.split("\n")
    for edit in sorted(edits, key=lambda edit: edit.range.start, reverse=True):
        start = edit.range.start
        end = edit.range.end
        assert start.line == end.line
        line = lines[start.line].encode("utf-16-le")
        changed = line[: 2 * start.character] + edit.new_text.encode("utf-16-le") + line[2 * end.character :]
        lines[start.line] = changed.decode("utf-16-le")
    return "\n".join(lines)


def covered(text, span):
    line = text.split("\n")[span.start.line].encode("utf-16-le")
    return line[2 * span.start.character : 2 * span.end.character].decode("utf-16-le")


class Editor:
    def __init__(self, **options):
        self.loop = asyncio.new_event_loop()
        self.buffers = []
        self.run = lambda work: self.loop.run_until_complete(asyncio.wait_for(work, PATIENCE))
        config = ClientServerConfig([sys.executable, "-m", "dsgec", "lsp"], server_env=dict(os.environ))
        self.client = self.run(config.start())
        capabilities = client_capabilities("visual-studio-code")
        self.run(
            self.client.initialize_session(
                types.InitializeParams(capabilities, initialization_options=options)
            )
        )

    def open(self, path, text):
        path.write_bytes(text.encode())
        self.buffers.append(Buffer(self, path.as_uri(), text, path))
        return self.buffers[-1]

    def close_all(self):
        while self.buffers:
            self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.buffers.pop().id))

    def until(self, condition):
        async def wait():
            while not (answer := await condition()):
                await asyncio.sleep(0.01)
            return answer

        return self.run(wait())

    def quit(self):
        self.run(self.client.shutdown_session())
        self.run(self.client.stop())
        self.loop.close()


class Buffer:
    """A place is given as a piece of the text with `|` at the cursor."""

    def __init__(self, editor, uri, text, path=None):
        self.editor = editor
        self.client = editor.client
        self.uri = uri
        self.text = text
        self.path = path
        self.id = types.TextDocumentIdentifier(uri)
        self.version = 1
        item = types.TextDocumentItem(uri, "dynare", 1, text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def type(self, text):
        self.text = text
        self.version = self.version + 1
        self.client.diagnostics.pop(self.uri, None)
        self.client.text_document_did_change(
            types.DidChangeTextDocumentParams(
                types.VersionedTextDocumentIdentifier(self.version, self.uri),
                [types.TextDocumentContentChangeWholeDocument(text)],
            )
        )

    def save(self):
        self.path.write_bytes(self.text.encode())
        self.client.text_document_did_save(types.DidSaveTextDocumentParams(self.id))

    def diagnostics(self, *codes):
        """Waits until exactly these have been published."""

        async def published():
            answer = self.client.diagnostics.get(self.uri)
            return answer is not None and tuple(each.code for each in answer) == codes

        try:
            self.editor.until(published)
        except TimeoutError:
            raise AssertionError(self.client.diagnostics.get(self.uri)) from None
        return self.client.diagnostics[self.uri]

    def position(self, place):
        before = self.text[: self.text.index(place.replace("|", "")) + place.index("|")].split("\n")
        return types.Position(len(before) - 1, units(before[-1]))

    def ask(self, method, kind, place, **more):
        params = kind(text_document=self.id, position=self.position(place), **more)
        return getattr(self.client, f"text_document_{method}_async")(params)

    def hover(self, place, waiting_for=""):
        async def shown():
            answer = await self.ask("hover", types.HoverParams, place)
            text = answer.contents.value if answer else ""
            return [text] if waiting_for in text else None

        return self.editor.until(shown)[0]

    def completions(self, place):
        return [item.label for item in self.editor.run(self.ask("completion", types.CompletionParams, place))]

    def definitions(self, place):
        return self.editor.run(self.ask("definition", types.DefinitionParams, place))

    def references(self, place, declaration=True):
        context = types.ReferenceContext(declaration)
        return self.editor.run(self.ask("references", types.ReferenceParams, place, context=context))

    def prepare_rename(self, place):
        return self.editor.run(self.ask("prepare_rename", types.PrepareRenameParams, place))

    def rename(self, place, new):
        return self.editor.run(self.ask("rename", types.RenameParams, place, new_name=new)).changes

    def outline(self):
        return self.editor.run(
            self.client.text_document_document_symbol_async(types.DocumentSymbolParams(self.id))
        )

    def fixes(self, diagnostic):
        params = types.CodeActionParams(self.id, diagnostic.range, types.CodeActionContext([diagnostic]))
        actions = self.editor.run(self.client.text_document_code_action_async(params))
        return {action.title: applied(self.text, action.edit.changes[self.uri]) for action in actions}
