// Endogenous growth with an AK technology, and a Monte Carlo of growth rates.
//
// Output is A * K, so the return on capital never falls, and a shock moves every level for ever.
// The model is therefore written in ratios to the capital that the period starts with. With log
// utility the household saves the share beta of its wealth: g = beta * (A + 1 - delta).
//
// Table 1.4 of Collard's notes on rational expectations gives the means of sample statistics:
//
//   dsgec solve ak_growth.mod --replications 5000
//
//                          dY     dC     dI     dK
//   mean                  0.40   0.40   0.40   0.40
//   standard deviation    0.79   0.09   1.06   0.09
//   correlation with dY   1.00   0.30   0.99  -0.08
//   autocorrelation      -0.01   0.93  -0.02   0.93

var dY (long_name = 'Output growth (percent)')
    dC (long_name = 'Consumption growth (percent)')
    dI (long_name = 'Investment growth (percent)')
    dK (long_name = 'Capital growth (percent)')
    A  (long_name = 'Output over capital')
    c  (long_name = 'Consumption over capital')
    i  (long_name = 'Investment over capital')
    g  (long_name = 'Gross growth of capital, from this period to the next');
varexo e (long_name = 'Technology shock');
parameters beta delta rho gbar Abar;

beta = 0.99;
delta = 0.025;
rho = 0.95;
gbar = 1.004;
Abar = gbar / beta - 1 + delta;

model;
  [name = 'Euler equation']
  g / c = beta * (A(+1) + 1 - delta) / c(+1);
  [name = 'Resources']
  A = c + i;
  [name = 'Capital']
  g = 1 - delta + i;
  [name = 'Technology']
  log(A / Abar) = rho * log(A(-1) / Abar) + e;

  dK = 100 * log(g(-1));
  dY = dK + 100 * log(A / A(-1));
  dC = dK + 100 * log(c / c(-1));
  dI = dK + 100 * log(i / i(-1));
end;

steady_state_model;
  A = Abar;
  g = gbar;
  i = g - 1 + delta;
  c = A - i;
  dK = 100 * log(g);
  dY = dK;
  dC = dK;
  dI = dK;
end;

shocks;
  var e; stderr 0.0079;
end;

stoch_simul(order = 1, irf = 20, periods = 200, drop = 0) dY dC dI dK;
