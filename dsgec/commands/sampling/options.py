"""What a file and the flags ask of a sampler."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from dsgec import limits
from dsgec.diagnostics import error
from dsgec.estimation.samplers.rounds import Goal
from dsgec.interpreter.estimation.sample import place_of
from dsgec.interpreter.session import Session
from dsgec.syntax.tree import Command

_CHAINS = 4
_PARTICLES = 1200  # Of all chains together.


@dataclass(frozen=True, kw_only=True)
class SamplingOptions:
    """The options in the row of `estimation`, and the flags. A scale of 0 is one that is not given."""

    mode_compute: str
    mh_replic: int
    mh_nblocks: int
    mh_drop: float
    mh_jscale: float
    mh_tune_jscale: float
    mh_init_scale: float
    mh_init_scale_factor: float
    mcmc_jumping_covariance: str
    mh_conf_sig: float
    mh_recover: bool
    load_mh_file: bool
    sub_draws: int
    posterior_max_subsample_draws: int
    draws: int | None = None
    sampler: str | None = None
    chains: int | None = None
    seed: int | None = None
    resume: bool = False
    jobs: int = 1
    scheduler: str | None = None

    def check(self, session: Session, command: Command) -> None:
        """Refuses a value that no sampler can work with."""
        is_zero = "mh_jscale" in command.options and not self.mh_jscale
        faults = {
            "mh_nblocks": (self.mh_nblocks < 1, "must be 1 or more", 2),
            "mh_drop": (self.mh_drop >= 1, "is a share, and must be below 1", 0.5),
            "mh_conf_sig": (not 0 < self.mh_conf_sig < 1, "must lie between 0 and 1", 0.9),
            "mh_tune_jscale": (self.mh_tune_jscale >= 1, "is a share, and must be below 1", 0.33),
            "mh_jscale": (is_zero or math.isinf(self.mh_jscale), "must be finite, and above 0", 0.3),
            "posterior_max_subsample_draws": (
                not self.posterior_max_subsample_draws,
                "must be 1 or more",
                1200,
            ),
        }
        for name, (is_wrong, rule, example) in faults.items():
            if is_wrong:
                at = place_of(session, command, name)
                raise error("option-value", f"`{name}` {rule}", at, hint=f"write, say, `{name}={example}`")


class Design(NamedTuple):
    """What decides a run's draws, beside the posterior. Only SMC has `particles`, in each chain."""

    sampler: str
    chains: int
    seed: int
    particles: int = 0


class Earlier(NamedTuple):
    """The run that `load_mh_file` extends: its draws in each chain, the dropped ones, and the effective."""

    length: int = 0
    dropped: int = 0
    effective: float = 0.0


def design_for(options: SamplingOptions, seed: int, size: int) -> Design:
    """Chooses the sampler and its chains, for `size` quantities."""
    sampler = options.sampler or "nuts"
    chains = options.chains or (options.mh_nblocks if sampler == "metropolis" else _CHAINS)
    limits.CHAINS.check(chains, f"a run of {chains:,} chains")
    if sampler != "smc":
        return Design(sampler, chains, seed)
    # Each half of the cloud must have a covariance, from which the other half's moves are made.
    fewest = max(math.ceil(8 * size / chains), 10)
    particles = options.draws or max(math.ceil(_PARTICLES / chains), fewest)
    if particles < fewest:
        cause = f"{particles} particles in each chain are too few for SMC here"
        raise error("bad-argument", cause, hint=f"leave `--draws` out, or ask for {fewest} or more")
    limits.check_memory(200.0 * chains * particles * size, f"a cloud of {chains * particles:,} particles")
    return Design(sampler, chains, seed, particles)


def goal_for(options: SamplingOptions, design: Design, earlier: Earlier) -> Goal:
    """Decides when the run ends. Under `load_mh_file`, what is asked for is added to the earlier run."""
    is_walk = design.sampler == "metropolis"
    if design.sampler == "smc":
        goal = Goal(design.particles)
    elif options.draws and is_walk and not earlier.length:
        length = round(options.draws / (1 - options.mh_drop))
        goal = Goal(length, length - options.draws)
    elif options.draws:
        goal = Goal(earlier.length + options.draws, earlier.dropped)
    elif is_walk:
        length = earlier.length + options.mh_replic
        goal = Goal(length, int(options.mh_drop * length))
    elif options.mh_replic:
        goal = Goal(effective=earlier.effective + Goal().effective, earlier=earlier.length)
    else:
        goal = Goal(earlier.length)
    total = design.chains * (goal.length or 0)
    limits.DRAWS.check(total, f"a run of {total:,} draws")
    return goal


def check_room(options: SamplingOptions, goal: Goal, made: int) -> None:
    """Refuses to resume a run that has made more draws in each chain than its new goal."""
    if goal.length is None or made <= goal.length:
        return
    cause = f"cannot resume: the run has made {made:,} draws in each chain, more than are now asked for"
    advice = "ask for more"
    if options.draws:
        kept_share = 1 - options.mh_drop if goal.dropped else 1
        advice = (
            f"ask for `--draws {options.draws + math.ceil((made - goal.length + 1) * kept_share)}` or more"
        )
    raise error("cannot-resume", cause, hint=f"{advice}, or leave out `--resume` to start again")
