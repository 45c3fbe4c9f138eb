// An asset price with a closed form, to check solutions of any order against.
//
// In Burnside (1998), dividends grow at the rate x, and y is the price of the tree over its
// dividend. Iterating the Euler equation forward gives, with normal shocks,
//
//   y = sum over i >= 1 of beta^i * exp(theta * xbar * i + b(i) * (x - xbar) + risk(i)),
//
// where b(i) = theta * rho * (1 - rho^i) / (1 - rho), and risk(i) is half the variance of theta
// times the next i growth rates. At x = xbar the price is 12.3035 without risk and 12.4812 with it.
// Each even order closes most of what is left of that gap: watch the constant as --order rises.

var y (long_name = 'Price-dividend ratio')
    x (long_name = 'Dividend growth');
varexo e (long_name = 'Growth shock');
parameters beta theta rho xbar sigma;

beta = 0.95;
theta = -1.5;  // One less the coefficient of relative risk aversion.
rho = -0.139;
xbar = 0.0179;
sigma = 0.0348;

model;
  [name = 'Euler equation']
  y = beta * exp(theta * x(+1)) * (1 + y(+1));
  [name = 'Dividend growth']
  x = (1 - rho) * xbar + rho * x(-1) + e;
end;

steady_state_model;
  x = xbar;
  y = beta * exp(theta * xbar) / (1 - beta * exp(theta * xbar));
end;

shocks;
  var e; stderr sigma;
end;

stoch_simul(order = 2, irf = 10);
