// The three-equation New Keynesian model: the Taylor principle and sunspots.
//
// The solution is unique if a lasting rise in inflation raises the real rate:
//
//   gamma_pi + (1 - beta) * gamma_y / lambda > 1,
//
// which here means gamma_pi > 0.975. Below that, beliefs can move inflation by themselves, and one
// forecast error is free. Choose it with
//
//   dsgec solve new_keynesian.mod --set gamma_pi=0.5 --sunspot infl=0.01

var y    $y$   (long_name = 'Output gap')
    infl $\pi$ (long_name = 'Inflation')
    i    $i$   (long_name = 'Nominal interest rate')
    g    $g$   (long_name = 'Demand')
    u    $u$   (long_name = 'Cost push');
varexo e_g $\varepsilon^g$ (long_name = 'Demand shock')
       e_u $\varepsilon^u$ (long_name = 'Cost-push shock');
parameters alpha beta lambda gamma_pi gamma_y rho_g rho_u;

alpha = 0.4;   // How much demand falls with the real rate.
beta = 0.9;
lambda = 1;    // The slope of the Phillips curve.
gamma_pi = 1.5;
gamma_y = 0.25;
rho_g = 0.9;
rho_u = 0.9;

model(linear);
  [name = 'IS curve']
  y = y(+1) - alpha * (i - infl(+1)) + g;
  [name = 'Phillips curve']
  infl = beta * infl(+1) + lambda * y + u;
  [name = 'Taylor rule']
  i = gamma_pi * infl + gamma_y * y;
  [name = 'Demand']
  g = rho_g * g(-1) + e_g;
  [name = 'Cost push']
  u = rho_u * u(-1) + e_u;
end;

shocks;
  var e_g; stderr 0.01;
  var e_u; stderr 0.01;
end;

check;
stoch_simul(order = 1, irf = 20) y infl i;
