// A real business cycle model of N countries, written once with macro loops.
//
// A planner shares the world's output, and moving capital is costly (Juillard and Villemot 2011,
// as calibrated by Andreasen and Kronborg). There are 4N + 1 variables. Try
//   dsgec solve multicountry.mod -DN=20

@#ifndef N
  @#define N = 2
@#endif

var lambda;  // the marginal utility that all countries share
@#for j in 1:N
  var c@{j} i@{j} k@{j} a@{j};
  varexo e@{j};
@#endfor
parameters gamma delta beta alpha rho sigma phi A tau;

gamma = 0.25; delta = 0.025; beta = 0.99; alpha = 0.36;
rho = 0.99; sigma = 0.01; phi = 0.5;
A = (1 - beta) / (alpha * beta);  // makes capital 1 in the steady state
tau = A^(1 / gamma);              // makes lambda 1

model;
@#for j in 1:N
  tau * c@{j}^(-1 / gamma) = lambda;
  lambda * (1 + phi * (i@{j} / k@{j}(-1) - delta)) = beta * lambda(+1) * (1
    + alpha * exp(a@{j}(+1)) * A * k@{j}^(alpha - 1)
    + phi * (1 - delta + i@{j}(+1) / k@{j} - (i@{j}(+1) / k@{j} - delta) / 2)
          * (i@{j}(+1) / k@{j} - delta));
  k@{j} = (1 - delta) * k@{j}(-1) + i@{j};
  a@{j} = rho * a@{j}(-1) + sigma * e@{j};
@#endfor
  [name = 'world resources']
  0 = 0
@#for j in 1:N
    + c@{j} + i@{j} - delta * k@{j}(-1) - exp(a@{j}) * A * k@{j}(-1)^alpha
    + phi / 2 * k@{j}(-1) * (i@{j} / k@{j}(-1) - delta)^2
@#endfor
  ;
end;

steady_state_model;
  lambda = 1;
@#for j in 1:N
  c@{j} = A; i@{j} = delta; k@{j} = 1; a@{j} = 0;
@#endfor
end;

shocks;
@#for j in 1:N
  var e@{j}; stderr 1;
@#endfor
end;

stoch_simul(order = 2, irf = 40) c1 i1 k1 a1;
