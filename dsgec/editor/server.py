"""The language server: keeps the buffers, has them checked, and publishes what is found."""

import asyncio
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from lsprotocol import types
from pygls import uris
from pygls.lsp.server import LanguageServer

from dsgec.diagnostics import Diagnostic, Location
from dsgec.editor.buffers import OpenBuffers
from dsgec.editor.findings import Findings, Job
from dsgec.editor.flattening import key
from dsgec.editor.hovering import Known
from dsgec.editor.positions import widened
from dsgec.editor.worker import Worker
from dsgec.version import __version__

_PAUSE = 0.2  # Seconds without a keystroke before a check starts.
_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}


class Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts, since pygls would take a form feed in a file for a line end when it applies an edit.
        super().__init__("dsgec", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.buffers = OpenBuffers()
        self.workers = {solves: Worker() for solves in (False, True)}
        self._uris: dict[str, str] = {}  # As the client spells them.
        self._checks: dict[str, asyncio.Task[None]] = {}  # This and the next three are by model.
        self._findings: dict[str, Findings] = {}
        self._known: dict[str, Known] = {}
        self._stale: set[str] = set()

    def path_of(self, uri: str) -> str:
        """Converts a URI to a path. A buffer that was never saved counts as a file in the current folder."""
        path = key((uris.to_fs_path(uri) if uri.startswith("file:") else None) or quote(uri, safe=""))
        self._uris[path] = uri
        return path

    def locate(self, at: Location) -> types.Location:
        path = key(at.file)
        uri = self._uris.get(path) or uris.from_fs_path(path) or path
        return types.Location(uri, self.buffers.lines(path).range(at))

    def known(self, root: str) -> Known:
        return self._known.get(root) or Known(Findings(), Findings())

    def configure(self, settings: object) -> None:
        given = settings if isinstance(settings, dict) else {}
        defines = given.get("defines")
        folders = given.get("includeDirs")
        base = next(iter(self.buffers.folders), Path.cwd())
        self.buffers.inputs = replace(
            self.buffers.inputs,
            defines=defines if isinstance(defines, dict) else {},
            include_dirs=tuple(base / str(name) for name in folders) if isinstance(folders, list) else (),
        )

    def touch(self, path: str, *, solves: bool) -> None:
        """Checks again each model that may rest on this file, and forgets those that are no longer open."""
        roots = {self.buffers.root_of(name) for name in self.buffers.texts}
        for root in self._checks.keys() - roots:
            self._checks.pop(root).cancel()
            self._known.pop(root, None)
            self._publish(root, None)
        for root in roots:
            is_new = root not in self._checks
            findings = self._findings.get(root)
            # A model with an error may not have got as far as this file.
            has_error = findings and any(each.severity == "error" for each in findings.diagnostics)
            is_own = root == self.buffers.root_of(path)
            if is_own or not findings or path in findings.files or (solves and has_error):
                is_opening = is_new or not (findings or is_own)
                if not is_new:
                    self._checks[root].cancel()
                self._stale.add(root)
                self._checks[root] = asyncio.ensure_future(self._check(root, solves or is_opening))

    def diagnostics(self, path: str, *, only_fresh: bool = False) -> Iterator[Diagnostic]:
        unique: dict[object, Diagnostic] = {}
        for root, findings in self._findings.items():
            if only_fresh and root in self._stale:
                continue
            for each in findings.diagnostics:
                at = each.location or Location(root)
                if key(at.file) == path and each.code != "skipped":
                    unique.setdefault((at.line, at.column, each.cause), replace(each, location=at))
        return iter(unique.values())

    def converted(self, diagnostic: Diagnostic) -> types.Diagnostic:
        lines = [
            diagnostic.cause,
            *diagnostic.notes,
            *([f"help: {diagnostic.hint}"] if diagnostic.hint else []),
        ]
        place = self.locate(widened(diagnostic.location or Location(""))).range
        return types.Diagnostic(
            place,
            "\n".join(lines),
            severity=_SEVERITIES[diagnostic.severity],
            code=diagnostic.code,
            source="dsgec",
        )

    async def _check(self, root: str, solves: bool) -> None:
        await asyncio.sleep(0 if solves else _PAUSE)
        findings = await self.workers[False].check(Job(root, self.buffers.inputs, False))
        before = self.known(root)
        # While the file cannot be read, the last timing is the best there is. Values are not kept.
        latest = findings if findings.timing else replace(findings, timing=before.latest.timing)
        self._known[root] = Known(latest, before.solved)
        self._publish(root, findings)
        if solves and findings.timing:
            solved = await self.workers[True].check(Job(root, self.buffers.inputs, True))
            self._known[root] = Known(solved, solved) if solved.verdict else Known(latest, solved)
            for diagnostic in findings.diagnostics:
                solved.add(diagnostic)
            solved.files |= findings.files
            self._publish(root, solved)
        elif solves:
            self._known[root] = Known(latest, Findings())

    def _publish(self, root: str, findings: Findings | None) -> None:
        before = self._findings.pop(root, Findings())
        self._stale.discard(root)
        if findings:
            self._findings[root] = findings
        told = (*before.diagnostics, *(findings.diagnostics if findings else ()))
        paths = {root, *(key(each.location.file) for each in told if each.location)}
        for path in sorted(paths | (findings.files & self.buffers.texts.keys() if findings else set())):
            uri = self.locate(Location(path)).uri
            version = self.workspace.get_text_document(uri).version if path in self.buffers.texts else None
            listed = list(map(self.converted, self.diagnostics(path)))
            self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, listed, version))
