// A New Keynesian model, estimated on data that it has simulated.
//
//   dsgec models estimated > estimated.mod
//   dsgec models estimated.csv > estimated.csv
//   dsgec estimate estimated.mod --plots
//
// estimated.csv holds 200 quarters of gap, infl and rate, in percent, simulated at the
// calibration below. So the estimates should lie within about two standard errors of it.

var gap (long_name = 'Output gap')
    infl (long_name = 'Inflation')
    rate (long_name = 'Interest rate')
    demand
    cost;
varexo e_demand e_cost e_rate;
parameters beta kappa phi_pi rho_rate rho_demand rho_cost target;

beta = 0.99;
kappa = 0.1;      // The slope of the Phillips curve.
phi_pi = 1.8;     // The rate's response to inflation.
rho_rate = 0.7;
rho_demand = 0.8;
rho_cost = 0.5;
target = 0.5;     // Steady-state inflation, in percent a quarter.

model(linear);
  # real_rate = 100 * (1 / beta - 1);
  gap = gap(+1) - (rate - infl(+1) - real_rate) + demand;
  infl - target = beta * (infl(+1) - target) + kappa * gap + cost;
  rate = rho_rate * rate(-1)
       + (1 - rho_rate) * (real_rate + target + phi_pi * (infl - target)) + e_rate;
  demand = rho_demand * demand(-1) + e_demand;
  cost = rho_cost * cost(-1) + e_cost;
end;

shocks;
  var e_demand; stderr 0.2;
  var e_cost; stderr 0.1;
  var e_rate; stderr 0.15;
end;

varobs gap infl rate;

// Each line gives a prior's shape, mean and standard deviation. The search starts at the means.
estimated_params;
  kappa, gamma_pdf, 0.2, 0.1;
  phi_pi, normal_pdf, 1.5, 0.3;
  rho_rate, beta_pdf, 0.5, 0.2;
  rho_demand, beta_pdf, 0.5, 0.2;
  rho_cost, beta_pdf, 0.5, 0.2;
  target, normal_pdf, 0.6, 0.3;
  stderr e_demand, inv_gamma_pdf, 0.3, 1;
  stderr e_cost, inv_gamma_pdf, 0.3, 1;
  stderr e_rate, inv_gamma_pdf, 0.3, 1;
end;

estimation(datafile = 'estimated.csv', mh_replic = 0);

shock_groups;
  private = e_demand, e_cost;
  policy = e_rate;
end;

shock_decomposition(use_shock_groups) gap infl;
