function take_snapshot(command, line)
% Saves Dynare's state after the command on this line, as snapshot_001.mat, snapshot_002.mat, ...

global M_ options_ oo_
state = struct('command', command, 'line', line, 'failed', false, 'M_', M_, 'oo_', oo_);
state.order = options_.order;
state.periods = options_.periods;
state.hp_filter = options_.hp_filter;
state.horizons = options_.conditional_variance_decomposition;

switch command
  case 'stoch_simul'
    % oo_ mixes this command's results with earlier ones. A second call, on a copy that has no
    % results, shows which are its own.
    results = {'irfs', 'mean', 'var', 'autocorr', 'variance_decomposition', ...
               'conditional_variance_decomposition', 'endo_simul'};
    bare = rmfield(oo_, intersect(results, fieldnames(oo_)));
    [info, state.oo_] = stoch_simul(M_, options_, bare, evalin('base', 'var_list_'));
    state.failed = info(1) ~= 0;
  case 'steady'
    % Under noprint a failure raises no error.
    [~, ~, info] = steady_(M_, options_, oo_);
    state.failed = info(1) ~= 0;
  case 'resid'
    state.residuals = resid();
  case {'perfect_foresight_solver', 'simul'}
    state.failed = ~oo_.deterministic_simulation.status;
end

% A MAT-file cannot hold this object.
state.oo_ = rmfield(state.oo_, intersect({'initval_series'}, fieldnames(state.oo_)));
number = numel(glob('snapshot_*.mat')) + 1;
save('-v7', sprintf('snapshot_%03d.mat', number), '-struct', 'state');
