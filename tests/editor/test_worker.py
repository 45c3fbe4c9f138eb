import asyncio
import os

from dsgec.editor import worker
from dsgec.editor.findings import Job
from dsgec.editor.reading import Inputs
from tests.helpers import SMALL

ROOT = os.path.abspath("typed.mod")
JOB = Job(ROOT, Inputs({ROOT: SMALL.encode()}), False)


def test_a_stale_job_is_ended_and_a_dead_process_is_reported(monkeypatch):
    monkeypatch.setattr(worker, "_PATIENCE", 0)

    async def scenario():
        checker = worker.Worker()
        stale = asyncio.ensure_future(checker.check(JOB))
        await asyncio.sleep(0)
        first = checker._process
        stale.cancel()
        fresh = asyncio.ensure_future(checker.check(JOB))
        while checker._process is first:
            await asyncio.sleep(0.001)
        assert not first.is_alive()
        checker._process.kill()
        return await fresh

    (diagnostic,) = asyncio.run(scenario()).diagnostics
    assert "the check of this model died [check-stopped]" in str(diagnostic)
