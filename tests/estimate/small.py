"""A model whose solution is known, and its whole sample as one normal vector."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dsgec
from tests.helpers import warned

# x and z are AR(1)s, and y = x / (1 - beta * rho) in deviations.
MODEL = """\
var x z y w;
varexo e u;
parameters rho phi beta mu g;
rho = 0.6; phi = 0.3; beta = 0.5; mu = 2; g = 0.01;
model;
  x = mu * (1 - rho) + rho * x(-1) + e;
  z = phi * z(-1) + u;
  y = beta * y(+1) + x;
  w = x + z;
end;
shocks;
  var e; stderr 0.2;
  var u; stderr 0.1;
end;
varobs y w;
"""
NAMES = ("x", "z", "y", "w")


def file(estimated="rho, 0.6;", options="", before="", after="", model=MODEL):
    return (
        f"{model}{before}\nestimated_params;\n{estimated}\nend;\n"
        f"estimation(datafile='data.csv', mh_replic=0{', ' if options else ''}{options});\n{after}\n"
    )


@dataclass(frozen=True)
class Twin:
    """The values of `MODEL`. `changed` maps a period, from 0, to both shocks' standard deviations."""

    rho: float = 0.6
    phi: float = 0.3
    beta: float = 0.5
    mu: float = 2.0
    deviations: tuple = (0.2, 0.1)
    correlation: float = 0.0
    errors: tuple = ((0, 0), (0, 0))
    changed: dict = field(default_factory=dict)

    @property
    def steady(self):
        return np.array([self.mu, 0, self.mu / (1 - self.beta), self.mu])

    @property
    def loadings(self):
        return np.array([[1, 0], [0, 1], [1 / (1 - self.beta * self.rho), 0], [1, 1]])

    def covariance(self, deviations):
        return np.outer(deviations, deviations) * [[1, self.correlation], [self.correlation, 1]]

    def variance(self, periods):
        """That of x, z, y, w in period 1, then in period 2, and so on."""
        roots = np.array([self.rho, self.phi])
        variances = [self.covariance(self.deviations) / (1 - np.outer(roots, roots))]
        for t in range(1, periods):
            news = self.covariance(self.changed.get(t, self.deviations))
            variances.append(np.outer(roots, roots) * variances[-1] + news)
        whole = np.zeros((periods, 4, periods, 4))
        for t in range(periods):
            for s in range(t + 1):
                block = self.loadings @ np.diag(roots ** (t - s)) @ variances[s] @ self.loadings.T
                whole[t, :, s] = block
                whole[s, :, t] = block.T
        return whole.reshape(4 * periods, -1)

    def of_data(self, data):
        """The observed deviations, their variance, and their covariance with all variables."""
        periods = len(data)
        rows = np.arange(4 * periods).reshape(-1, 4)[:, 2:].ravel()
        seen = ~np.isnan(data.ravel())
        whole = self.variance(periods)
        variance = whole[np.ix_(rows, rows)] + np.kron(np.eye(periods), self.errors)
        gaps = (data - self.steady[2:]).ravel()
        return gaps[seen], variance[np.ix_(seen, seen)], whole[:, rows[seen]]

    def log_likelihood(self, data):
        gaps, variance, _ = self.of_data(data)
        return stats.multivariate_normal(cov=variance).logpdf(gaps)

    def smoothed(self, data):
        gaps, variance, covariance = self.of_data(data)
        levels = self.steady + (covariance @ np.linalg.solve(variance, gaps)).reshape(-1, 4)
        return dict(zip(NAMES, levels.T))

    def simulated(self, periods, seed=0):
        variance = self.of_data(np.zeros((periods, 2)))[1]
        draws = np.linalg.cholesky(variance) @ np.random.default_rng(seed).standard_normal(2 * periods)
        return self.steady[2:] + draws.reshape(-1, 2)


DATA = Twin().simulated(30)


def save(data=DATA, names=("y", "w")):
    rows = [",".join("NaN" if math.isnan(value) else repr(value) for value in row) for row in data.tolist()]
    Path("data.csv").write_text("\n".join([",".join(names), *rows]), encoding="utf-8")


def posterior(text, data=None):
    with warned():
        return dsgec.loads(text).posterior(data)


def at_start(text):
    density = posterior(text)
    return density.log_density(density.start)


def results(text):
    with warned():
        return dsgec.loads(text).run()


def warnings_of(text):
    """Maps the code of each warning that running the file gives to its text."""
    with warned() as diagnostics:
        dsgec.loads(text).run()
    return {each.code: str(each) for each in diagnostics}


def near(expected, tolerance=1e-9):
    return pytest.approx(expected, rel=tolerance, abs=tolerance)


# The data are linear in mu, so under this prior its posterior is normal.
NORMAL_MU = "mu, normal_pdf, 1.8, 0.1;"


def sampling(options="", estimated=NORMAL_MU, **parts):
    """Makes a file that asks for draws."""
    return file(estimated, options, **parts).replace("mh_replic=0, " if options else ", mh_replic=0", "")


def posterior_of_mu():
    """Gives its distribution under `NORMAL_MU`, and the log marginal density."""
    gaps, variance, _ = Twin(mu=1.8).of_data(DATA)
    slopes = np.tile([2.0, 1.0], len(DATA))
    weights = np.linalg.solve(variance, slopes)
    precision = weights @ slopes + 0.1**-2
    log_mass = stats.multivariate_normal(cov=variance + 0.1**2 * np.outer(slopes, slopes)).logpdf(gaps)
    return stats.norm(1.8 + weights @ gaps / precision, precision**-0.5), log_mass


def read_draws(folder="out"):
    """Reads draws.csv to the last digit, which older versions of pandas do not."""
    table = pd.read_csv(Path(folder, "draws.csv"), dtype=str).map(float)
    return table.astype({"chain": int, "draw": int})
