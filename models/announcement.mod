// An announced rise in dividends: the share price moves before they do.
//
// In period 1 the firm says that its dividend will rise from d0 to d1 in period T = 21. The price
// jumps at the news, and then climbs so that holding the share still earns r:
//
//   p = d0 / r + (d1 - d0) / r / (1 + r)^(T - t)   until T, and d1 / r from then on.
//
// Nothing happens to it on the day itself. There is no risk, so this is a perfect-foresight path.

var p (long_name = 'Share price');
varexo d (long_name = 'Dividend');
parameters r d0 d1;

r = 0.04;
d0 = 1;
d1 = 1.1;

model;
  [name = 'No arbitrage']
  p = (p(+1) + d) / (1 + r);
end;

// The steady states before the news and after the rise.
initval;
  d = d0;
end;
steady;

endval;
  d = d1;
end;
steady;

// `endval` holds from period 1, unless a `shocks` block says otherwise.
shocks;
  var d; periods 1:20; values (d0);
end;

perfect_foresight_setup(periods = 40);
perfect_foresight_solver;
