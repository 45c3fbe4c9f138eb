// One equation with a lead and a lag: the saddle path at its simplest.
//
// Guess y = mu * y(-1) + h * x. Matching terms gives
//
//   a * mu^2 - mu + b = 0   and   h = c / (1 - a * (mu + rho)).
//
// The solution is unique when just one root mu is stable, which for positive a and b means
// a + b < 1. That root is solved backward and the other forward; `check` lists both, and rho.
// The first autocorrelation of y is (mu + rho) / (1 + mu * rho).

var y (long_name = 'Outcome')
    x (long_name = 'Forcing variable');
varexo e (long_name = 'Shock');
parameters a b c rho;

a = 0.25;
b = 0.7;
c = 1;
rho = 0.95;

model(linear);
  y = a * y(+1) + b * y(-1) + c * x;
  x = rho * x(-1) + e;
end;

shocks;
  var e; stderr 0.1;
end;

check;
stoch_simul(order = 1, irf = 40);
