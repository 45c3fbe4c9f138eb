"""Finds the stored run that `--resume` carries on, or that `load_mh_file` extends."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dsgec.arrays import Array
from dsgec.commands.sampling.archive import FOLDER, Saved, saved_runs
from dsgec.commands.sampling.options import Design, SamplingOptions
from dsgec.diagnostics import Diagnostic, Error, Location, error, listing
from dsgec.estimation.mode import Mode
from dsgec.interpreter.estimation.sample import place_of
from dsgec.interpreter.session import Session
from dsgec.model.estimation.posterior import Posterior
from dsgec.syntax.tree import Command
from dsgec.version import __version__

Traits = dict[str, str]  # Hashes, by the words that a message uses for what they stand for.

_MODEL_FILE = "the model file"
_INPUT_FILE = "an input file"
_PROBE_STEPS = (0.05, 0.02, 0.01, 0.003, 0.0)  # As shares of each quantity's scale.


@dataclass(frozen=True)
class JobRuns:
    """The runs that this job has finished so far."""

    runs: tuple[Saved, ...] = ()


def traits_of_posterior(posterior: Posterior) -> Traits:
    """Describes what can be told of a posterior without evaluating it."""
    priors = [(prior.shape, prior.mean, prior.deviation, prior.support) for prior in posterior.priors]
    bounds = [f"{bound:.9g}" for bound in (*posterior.lower, *posterior.upper)]
    return {
        "the estimated quantities": _digest(posterior.names),
        "the priors": _digest(priors, bounds),
        "the data": posterior.measurement.sample.digest,
    }


def probes_around(posterior: Posterior, point: Array) -> list[list[float]]:
    """Gives the log density at some points, and each point, so that a later job can tell the same posterior.

    The point itself is not enough: at a value of 0, a term of the model may drop out.
    """
    rng = np.random.default_rng(0)
    probes = []
    for share in _PROBE_STEPS:
        step = share * posterior.scale * rng.standard_normal(len(point))
        is_within = (posterior.lower < point + step) & (point + step < posterior.upper)
        moved = point + np.where(is_within, step, -step)
        probes.append([posterior.log_density(moved), *moved])
    return probes


def traits_of_request(session: Session, posterior: Posterior, design: Design) -> Traits:
    """Describes all that decides a run's draws, but for their number."""
    program = session.program
    own_content = program.origin.files.read(program.origin.path) if program.origin.path else None
    others = [
        content
        for path, content in program.origin.files.seen.items()
        if content != own_content and Path(path).name != "mode.mat"  # dsgec rewrites that itself.
    ]
    return {
        _MODEL_FILE: program.digest,
        "the data": posterior.measurement.sample.digest,
        _INPUT_FILE: _digest(sorted(hashlib.sha256(content).hexdigest() for content in others)),
        "`--set`": _digest(sorted(session.job.pinned.items())),
        "the sampler": design.sampler,
        "the number of chains": str(design.chains),
        "the number of particles": str(design.particles),
        "the seed": str(design.seed),
        "the version of dsgec": __version__,
    }


def to_resume(
    session: Session, request: Traits, posterior: Posterior, options: SamplingOptions
) -> Saved | None:
    """Finds the run that the current estimation carries on, or says why there is none.

    Raises:
        Error: `cannot-resume`, if the last run was one of other files or flags.
    """
    stored = saved_runs(session.job.folder) if session.job.folder else []
    runs = [run for run in stored if run.heading["number"] == session.estimation.estimations]
    if options.mh_recover:
        return _to_recover(session, runs[0], request, posterior) if runs else None
    same = [run for run in runs if run.heading["request"] == request]
    if not options.resume:
        if session.job.keeps_draws and not all(run.heading["is_finished"] for run in same):
            session.warn(note(session, "starting again; with `--resume`, the unfinished run would carry on"))
        return None

    # The same files give another posterior if an earlier estimation has left other values.
    if same := [run for run in same if not any(_changes(run, posterior))]:
        return max(same, key=lambda run: (run.heading["draws"] == options.draws, run.heading["length"]))
    if stored:
        last = (runs or stored)[0].heading
        changed = _differences(last["request"], request)
        if not runs:  # That run is another estimation's, with its own data and seed.
            changed = [name for name in changed if name == _MODEL_FILE]
        # `load_mh_file` expects a run of another file, and a later estimation may have an older job's.
        is_expected = options.load_mh_file or session.latest(JobRuns) is not None
        if changed and not (is_expected and (last["is_finished"] or _MODEL_FILE in changed)):
            raise _cannot_resume([name for name in changed if name != _INPUT_FILE] or changed, "`--resume`")
    if not options.load_mh_file:
        session.warn(note(session, "there is no run of this estimation to resume, so it starts anew"))
    return None


def _to_recover(session: Session, last: Saved, request: Traits, posterior: Posterior) -> Saved | None:
    """Takes the last run if it is unfinished. Adding `mh_recover` changes the file, so that may differ."""
    if last.heading["is_finished"]:
        session.warn(note(session, "the last run is finished, so `mh_recover` has nothing to carry on"))
        return None
    changed = _differences(last.heading["request"], request)
    changed = [name for name in changed if name not in (_MODEL_FILE, _INPUT_FILE)]
    if changed := changed or list(_changes(last, posterior)):
        raise _cannot_resume(changed, "`mh_recover`")
    return last


def _cannot_resume(changed: list[str], asked: str) -> Error:
    hint = f"repeat the first command on the same files, or leave out {asked} to start again"
    return error("cannot-resume", f"cannot resume: {listing(changed)} changed since the run began", hint=hint)


def to_extend(session: Session, command: Command, posterior: Posterior, options: SamplingOptions) -> Saved:
    """Finds the newest finished run on this posterior: one of this job, or one in its folder.

    Raises:
        Error: If there is none, or it cannot give what is asked for.
    """
    at = place_of(session, command, "load_mh_file")
    folder = session.job.folder or session.job.usual_folder
    own = session.latest(JobRuns) or JobRuns()
    stored = saved_runs(folder)
    changes = []
    for run in (*reversed(own.runs), *stored):
        if run.heading["is_finished"]:
            changes.append(list(_changes(run, posterior)))
            if not changes[-1]:
                _check_extension(Design(*run.heading["design"]), options, at)
                return run
    hint = "remove `load_mh_file` to start a new run"
    notes = []
    if changes:
        cause = f"the earlier draws are of another posterior: {listing(changes[0])} changed since"
    elif stored:
        cause = "the earlier run is not finished, so `load_mh_file` cannot take it"
        hint = "finish it first: repeat its command on its own file, with `--resume`"
    else:
        cause = f"`load_mh_file` finds no earlier draws in {folder / FOLDER}"
        notes = ["it takes dsgec's own draws, and not those in Dynare's folder `metropolis`"]
    raise error("no-earlier-draws", cause, at, hint=hint, notes=notes)


def stored_search(mode: Mode | None) -> dict[str, object] | None:
    """Gives a search for the mode in a form that JSON holds."""
    if mode is None:
        return None
    return {**vars(mode), "point": mode.point.tolist(), "rivals": mode.rivals.tolist()}


def restored_search(run: Saved) -> Mode | None:
    """Gives the search that a run began with, if it had one."""
    if run.heading["search"] is None:
        return None
    mode = Mode(**run.heading["search"])
    return replace(
        mode, point=np.array(mode.point), rivals=np.reshape(mode.rivals, (-1, 1 + len(mode.point)))
    )


def note(session: Session, cause: str) -> Diagnostic:
    return Diagnostic(
        "note", "sampling-progress", cause, Location(str(session.job.folder or session.at.file))
    )


def _changes(run: Saved, posterior: Posterior) -> Iterator[str]:
    """Names what differs from the run's posterior. The file may differ in all that leaves the density be."""
    if changed := _differences(run.heading["posterior"], traits_of_posterior(posterior)):
        yield from changed
        return
    for log_density, *point in run.heading["probes"]:
        if not math.isclose(posterior.log_density(np.array(point)), log_density, rel_tol=1e-9, abs_tol=1e-6):
            yield "the model, its calibration or an option of the filter"
            return


def _check_extension(design: Design, options: SamplingOptions, at: Location) -> None:
    for flag, asked, own in (
        ("sampler", options.sampler, design.sampler),
        ("chains", options.chains, design.chains),
    ):
        if asked not in (None, own):
            cause = f"`load_mh_file` extends a run with `--{flag} {own}`, and not one with `--{flag} {asked}`"
            raise error("no-earlier-draws", cause, at, hint=f"leave `--{flag}` out, or remove `load_mh_file`")
    if design.sampler == "smc" and (options.draws or options.mh_replic):
        hint = "write `mh_replic=0` to use them as they are, or remove `load_mh_file` to start a new run"
        raise error(
            "no-earlier-draws", "the earlier draws are particles of SMC, which take no more", at, hint=hint
        )


def _differences(old: Mapping[str, str], new: Traits) -> list[str]:
    return [name for name in new if old.get(name) != new[name]]


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
