// The Lucas critique: a new policy rule changes how the economy responds.
//
// The outcome y depends on the policy x and on what people expect of y. The solution is
//
//   y = b / (1 - a * rho) * x,
//
// and a regression of y on x would find that slope exactly. But the slope holds rho, which belongs
// to the policy: it is 3.57 under the first rule below, and 1.67 under the second. A forecast of the
// reform that kept the old slope would be more than twice too large. `dsgec run` solves both.

var y (long_name = 'Outcome')
    x (long_name = 'Policy');
varexo e (long_name = 'Policy shock');
parameters a b rho;

a = 0.8;
b = 1;

model(linear);
  [name = 'Behaviour']
  y = a * y(+1) + b * x;
  [name = 'Policy rule']
  x = rho * x(-1) + e;
end;

shocks;
  var e; stderr 0.1;
end;

// The old rule.
rho = 0.9;
stoch_simul(order = 1, irf = 20);

// The reform: policy shocks die out sooner.
rho = 0.5;
stoch_simul(order = 1, irf = 20);
