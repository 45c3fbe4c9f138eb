// The Calvo model at the zero lower bound, by the extended path.
//
// This is calvo.mod with a floor on the rate R, and a shock d to the demand for safe bonds that
// drives it there. The calibration is ours: a lower real rate than in calvo.mod, and a firmer
// rule, without which a long spell at the floor can have no solution.
// Perturbation cannot see the floor; the extended path solves the nonlinear model in each period.

var c h i k y w rk q lambda mc x ptilde s infl R notional a d;
varexo e e_d;
parameters beta phi1 phi2 hbar delta kappa theta eta alpha
           inflbar rho_r kappa_infl kappa_y rho_a sigma_a rho_d sigma_d phi0 Rbar ybar;

beta = 0.995;      // discount factor
phi1 = 2;          // curvature of utility in leisure: a Frisch elasticity of 1
phi2 = 2;          // risk aversion
hbar = 1 / 3;      // hours in the steady state, which set phi0
delta = 0.025;     // depreciation
kappa = 2;         // cost of adjusting capital
theta = 0.36;      // capital share
eta = 6;           // elasticity of substitution between goods
alpha = 0.75;      // share of firms that keep their price
inflbar = 1.005;   // gross inflation target
rho_r = 0.8; kappa_infl = 2.5; kappa_y = 0.125;
rho_a = 0.95; sigma_a = 0.005;
rho_d = 0.8; sigma_d = 0.004;

model;
  [name = 'marginal utility']
  lambda = c^(-phi2);
  [name = 'capital']
  q * lambda = beta * lambda(+1) * (rk(+1) + q(+1) * (1 - delta
    - kappa / 2 * (i(+1) / k - delta)^2 + kappa * (i(+1) / k - delta) * i(+1) / k));
  [name = 'labour supply']
  phi0 * (1 - h)^(-phi1) = lambda * w;
  [name = 'investment']
  1 = q * (1 - kappa * (i / k(-1) - delta));
  [name = 'bonds']
  lambda = beta * d * R * lambda(+1) / infl(+1);

  [name = 'labour demand']
  w = mc * a * (1 - theta) * (h / k(-1))^(-theta);
  [name = 'capital demand']
  rk = mc * a * theta * (h / k(-1))^(1 - theta);
  // A firm that resets its relative price to ptilde expects the revenue x while that price lasts.
  [name = 'expected cost']
  (eta - 1) / eta * x = y * mc * ptilde^(-eta - 1) + alpha * beta * lambda(+1) / lambda
    * (ptilde / ptilde(+1))^(-eta - 1) * infl(+1)^eta * (eta - 1) / eta * x(+1);
  [name = 'expected revenue']
  x = y * ptilde^(-eta) + alpha * beta * lambda(+1) / lambda
    * (ptilde / ptilde(+1))^(-eta) * infl(+1)^(eta - 1) * x(+1);
  [name = 'price index']
  1 = (1 - alpha) * ptilde^(1 - eta) + alpha * infl^(eta - 1);

  [name = 'Taylor rule']
  log(notional / Rbar) = rho_r * log(notional(-1) / Rbar)
    + (1 - rho_r) * (kappa_infl * log(infl / inflbar) + kappa_y * log(y / ybar));
  [name = 'zero lower bound']
  R = max(1, notional);

  [name = 'production']
  y * s = a * k(-1)^theta * h^(1 - theta);
  [name = 'price dispersion']
  s = (1 - alpha) * ptilde^(-eta) + alpha * infl^eta * s(-1);
  [name = 'accumulation']
  k = (1 - delta) * k(-1) + i - kappa / 2 * (i / k(-1) - delta)^2 * k(-1);
  [name = 'resources']
  y = c + i;
  [name = 'technology']
  log(a) = rho_a * log(a(-1)) + sigma_a * e;
  [name = 'demand for bonds']
  log(d) = rho_d * log(d(-1)) + sigma_d * e_d;
end;

steady_state_model;
  a = 1; d = 1; q = 1; h = hbar; infl = inflbar;
  R = infl / beta;
  notional = R;
  rk = 1 / beta - 1 + delta;
  ptilde = ((1 - alpha * infl^(eta - 1)) / (1 - alpha))^(1 / (1 - eta));
  s = (1 - alpha) * ptilde^(-eta) / (1 - alpha * infl^eta);
  mc = (eta - 1) / eta * ptilde * (1 - alpha * beta * infl^eta) / (1 - alpha * beta * infl^(eta - 1));
  k = h * (theta * mc / rk)^(1 / (1 - theta));
  w = mc * (1 - theta) * (h / k)^(-theta);
  y = k^theta * h^(1 - theta) / s;
  i = delta * k;
  c = y - i;
  lambda = c^(-phi2);
  x = y * ptilde^(-eta) / (1 - alpha * beta * infl^(eta - 1));
  // These parameters follow from the steady state.
  phi0 = lambda * w * (1 - h)^phi1;
  Rbar = R;
  ybar = y;
end;

shocks;
  var e; stderr 1;
  var e_d; stderr 1;
end;

extended_path(periods = 200);
