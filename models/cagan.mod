// Cagan's money demand: a price that is the discounted sum of future money.
//
// People hold less money when they expect inflation. With a = alpha / (1 + alpha), which is below 1,
// that reads p = a * p(+1) + (1 - a) * m. Substituting forward and ruling out bubbles gives
//
//   p = (1 - a) / (1 - a * rho) * m.
//
// So prices rise by less than money does, and by more the longer the money is expected to stay.

var p (long_name = 'Price level (log)')
    m (long_name = 'Money supply (log)');
varexo e (long_name = 'Money shock');
parameters alpha rho;

alpha = 4;  // The semi-elasticity of money demand.
rho = 0.9;

model(linear);
  [name = 'Money demand']
  m - p = -alpha * (p(+1) - p);
  [name = 'Money supply']
  m = rho * m(-1) + e;
end;

shocks;
  var e; stderr 0.01;
end;

stoch_simul(order = 1, irf = 30);
