// A real business cycle model with a labour choice: the place to start.
//
// A household with utility log(c) + psi*log(1 - n) works n hours and saves in capital k.
// Technology a is the one shock. A period is a quarter.

var y $y$ (long_name = 'Output')
    c $c$ (long_name = 'Consumption')
    i $i$ (long_name = 'Investment')
    k $k$ (long_name = 'Capital')
    n $n$ (long_name = 'Hours')
    a $a$ (long_name = 'Technology (log)');

varexo e $\varepsilon$ (long_name = 'Technology shock');

parameters alpha $\alpha$ (long_name = 'Capital share')
           beta  $\beta$  (long_name = 'Discount factor')
           delta $\delta$ (long_name = 'Depreciation rate')
           psi   $\psi$   (long_name = 'Weight on leisure')
           rho   $\rho$   (long_name = 'Persistence of technology')
           sigma $\sigma$ (long_name = 'Size of the shock');

alpha = 0.33;
beta = 0.99;
delta = 0.025;
psi = 1.75;
rho = 0.95;
sigma = 0.01;

// A variable is dated when it is chosen, so today's output uses k(-1).
model;
  [name = 'Euler equation']
  1 / c = beta / c(+1) * (alpha * y(+1) / k + 1 - delta);
  [name = 'Labour supply']
  psi * c / (1 - n) = (1 - alpha) * y / n;
  [name = 'Production']
  y = exp(a) * k(-1)^alpha * n^(1 - alpha);
  [name = 'Resources']
  y = c + i;
  [name = 'Capital']
  k = (1 - delta) * k(-1) + i;
  [name = 'Technology']
  a = rho * a(-1) + e;
end;

// The Euler equation gives capital over output, and labour supply then gives hours.
steady_state_model;
  a = 0;
  k_y = alpha / (1 / beta - 1 + delta);
  c_y = 1 - delta * k_y;
  n = (1 - alpha) / (1 - alpha + psi * c_y);
  y = k_y^(alpha / (1 - alpha)) * n;
  k = k_y * y;
  c = c_y * y;
  i = delta * k;
end;

shocks;
  var e; stderr sigma;
end;

stoch_simul(order = 1, irf = 40);
