// The growth model in logs: how risk enters a second-order solution.
//
// This is the example of Schmitt-Grohe and Uribe (2004), and it gives their coefficients.
// Capital lasts one period and technology has no memory. The shock is huge, so that the effect
// of risk is easy to see: the constant of consumption falls by 0.096, and saving rises.

var c (long_name = 'Consumption (log)')
    k (long_name = 'Capital (log)')
    a (long_name = 'Technology (log)');
varexo e (long_name = 'Technology shock');
parameters alpha beta delta gamma rho;

alpha = 0.3;
beta = 0.95;
delta = 1;
gamma = 2;
rho = 0;

model;
  [name = 'Euler equation']
  exp(-gamma * c) = beta * exp(-gamma * c(+1)) * (alpha * exp(a(+1) + (alpha - 1) * k) + 1 - delta);
  [name = 'Resources']
  exp(c) + exp(k) = exp(a + alpha * k(-1)) + (1 - delta) * exp(k(-1));
  [name = 'Technology']
  a = rho * a(-1) + e;
end;

steady_state_model;
  a = 0;
  k = log((1 / beta - 1 + delta) / alpha) / (alpha - 1);
  c = log(exp(alpha * k) - delta * exp(k));
end;

shocks;
  var e; stderr 1;
end;

stoch_simul(order = 2, pruning, irf = 10);
