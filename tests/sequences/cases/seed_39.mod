var x y z;
varexo e u;
parameters rho phi mu gam;
rho = 0.5;
phi = 0.4;
mu = 1.5;
gam = 0.3;
model;
log(x) = rho*log(x(-1)) + (1-rho)*log(mu) + e;
log(y) = phi*log(y(+1)) + (1-phi)*log(x) + u;
z = gam*z(-1) + 0.5*x*y;
end;
steady_state_model;
x = mu*exp(e/(1-rho));
y = x*exp(u/(1-phi));
z = 0.5*x*y/(1-gam);
end;
initval;
x = 1.3;
y = 1.3;
z = 1.3;
end;
shocks;
var e; stderr 0.015;
var u; stderr 0.012;
end;
stoch_simul(order=1, conditional_variance_decomposition=2, irf=3);
options_.loglinear = 0;
for value = [1.7 1.6]
set_param_value('mu', value);
stoch_simul(order=1, irf=3, loglinear, nodecomposition, noprint);
end
shocks(overwrite);
var e; stderr 0.015;
var u; stderr 0.01;
end;
for value = [0.5 0.2]
set_param_value('phi', value);
steady(nocheck);
stoch_simul(print, periods=0, order=1);
end
stoch_simul(order=1, noprint);
stoch_simul(order=1, irf=2, nodecomposition, noprint, conditional_variance_decomposition=[1 3]);
forecast(conf_sig=0.95);
phi = 0.5;
stoch_simul(order=1, relative_irf, print);
