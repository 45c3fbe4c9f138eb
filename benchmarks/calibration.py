"""Checks the samplers by simulation-based calibration (Talts, Betancourt, Simpson, Vehtari and Gelman 2018).

    python benchmarks/calibration.py [--samples 100] [--sampler nuts]

Values are drawn from the prior, and data from the model at those values. If the posterior is right, the
rank of the true value among its draws is uniform. The prior reaches past the edge of determinacy. Exits 1
if a test rejects that at 0.1%.
"""

import argparse
import sys
import warnings

import numpy as np
from scipy import signal, stats

import dsgec
from dsgec.arrays import Array

# With phi above 1, the unique solution is  infl = demand / (phi - rho).
MODEL = """
var demand infl; varexo e; parameters rho phi;
model(linear);
  demand = rho * demand(-1) + e;
  phi * infl = infl(+1) + demand;
end;
shocks; var infl; stderr 0.3; end;
varobs infl;
estimated_params;
  stderr e, gamma_pdf, 0.5, 0.25;
  rho, beta_pdf, 0.5, 0.2;
  phi, normal_pdf, 1.3, 0.4;
end;
estimation(mh_drop=0.1);
"""
PRIORS = {
    "stderr e": stats.gamma(4, scale=0.125),
    "rho": stats.beta(2.625, 2.625),
    "phi": stats.truncnorm(-0.75, np.inf, 1.3, 0.4),
}
PERIODS = 20
DRAWS = {"nuts": 200, "metropolis": 1500, "smc": 100}  # In each of two chains.


def simulated(rng: np.random.Generator) -> tuple[dict[str, float], Array]:
    """Draws true values and their data, without dsgec."""
    truth = {name: prior.rvs(random_state=rng) for name, prior in PRIORS.items()}
    shocks = truth["stderr e"] * rng.standard_normal(PERIODS)
    shocks[0] /= np.sqrt(1 - truth["rho"] ** 2)
    demand = signal.lfilter([1], [1, -truth["rho"]], shocks)
    return truth, demand / (truth["phi"] - truth["rho"]) + 0.3 * rng.standard_normal(PERIODS)


def ranks(sampler: str, seed: int) -> dict[str, float]:
    """Gives the share of draws below each true value, and below the log posterior there."""
    truth, data = simulated(np.random.default_rng(seed))
    posterior = dsgec.loads(MODEL).posterior({"infl": data})
    frame = posterior.estimate(DRAWS[sampler], seed, sampler=sampler, chains=2).to_frame()
    truth["log_posterior"] = posterior.log_density(truth)
    return {name: float(np.mean(frame[name] < value)) for name, value in truth.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--sampler", action="append", choices=list(DRAWS))
    given = parser.parse_args()
    warnings.simplefilter("ignore", dsgec.ModelWarning)
    print("| sampler | least p-value of uniform ranks | true values within the central 90% |")
    is_rejected = False
    for sampler in given.sampler or DRAWS:
        shares = np.array([list(ranks(sampler, seed).values()) for seed in range(given.samples)])
        least = min(stats.kstest(column, "uniform").pvalue for column in shares.T)
        print(f"| {sampler} | {least:.2f} | {np.mean(np.abs(shares[:, :-1] - 0.5) < 0.45):.0%} |", flush=True)
        is_rejected |= least < 0.001
    return int(is_rejected)


if __name__ == "__main__":
    sys.exit(main())
