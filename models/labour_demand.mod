// Labour demand with adjustment costs: the source of a hump-shaped response.
//
// A firm makes f0 * n - f1 / 2 * n^2, pays the wage w, and loses phi / 2 * (n - n(-1))^2 when it
// changes its workforce. In deviations from the steady state it chooses
//
//   n = mu * n(-1) - mu / (phi * (1 - rho * mu / (1 + r))) * w,
//
// where mu is the stable root of mu^2 - (2 + r + f1 * (1 + r) / phi) * mu + 1 + r.
// With phi = 1 it spreads job cuts over several periods; with phi = 0.001 it makes them at once.

var n (long_name = 'Employment')
    w (long_name = 'Real wage');
varexo e (long_name = 'Wage shock');
parameters r f0 f1 phi wbar rho;

r = 0.01;
f0 = 1;
f1 = 0.2;
phi = 1;
wbar = 0.6;
rho = 0.95;

model;
  [name = 'Labour demand']
  f0 - f1 * n = w + phi * (n - n(-1)) - phi / (1 + r) * (n(+1) - n);
  [name = 'Wage']
  w = (1 - rho) * wbar + rho * w(-1) + e;
end;

steady_state_model;
  w = wbar;
  n = (f0 - wbar) / f1;
end;

shocks;
  var e; stderr 0.01;
end;

stoch_simul(order = 1, irf = 20);
