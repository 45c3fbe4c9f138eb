"""Times one more solve after a parameter changes, inside a running process, beside Dynare's `resol`.

python benchmarks/resolve.py [PUBLISHED.mod PARAMETER]
"""

import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

from peer import COUNTRIES, dynare, first_job, measure

import dsgec

ROUNDS = 9
REPEATS = 50
LOOP = """
verbatim;
taken = zeros({repeats}, 1);
for step = 1:{repeats}
  start = tic;
  M_.params(strcmp(M_.param_names, '{parameter}')) = {value!r} * (1 + step / 1e5);
  [dr, info] = resol(0, M_, options_, oo_);
  taken(step) = toc(start);
  assert(info(1) == 0);
end
fprintf('median %g\\n', median(taken));
end;
"""


def race(name: str, file: Path, parameter: str, order: int, defines: dict[str, int]) -> None:
    """Takes turns, since a machine's speed drifts by more than the difference sought."""
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job.mod")
        job.write_text(first_job(file), "latin-1")
        model = dsgec.load(job, defines=defines)
        peers = []
        ratios = []
        value = model.parameters[parameter]
        job.write_text(
            first_job(file) + LOOP.format(repeats=REPEATS, parameter=parameter, value=value), "latin-1"
        )
        for _ in range(ROUNDS):
            output = measure(dynare([f"-D{macro}={size}" for macro, size in defines.items()]), folder).output
            peers.append(float(re.findall(r"^median (\S+)", output, re.M)[0]))
            taken = []
            for step in range(1, REPEATS + 1):
                start = time.perf_counter()
                model.with_parameters({parameter: value * (1 + step / 1e5)}).solve(order=order)
                taken.append(time.perf_counter() - start)
            ratios.append(peers[-1] / statistics.median(taken))
    spread = f"{statistics.median(ratios):.1f} | {min(ratios):.1f} to {max(ratios):.1f}"
    print(f"| {name} | {1000 * statistics.median(peers):.1f} | {spread} |", flush=True)


if __name__ == "__main__":
    print("| model | Dynare, ms | times faster | range |")
    if len(sys.argv) == 3:
        race(Path(sys.argv[1]).stem, Path(sys.argv[1]), sys.argv[2], 1, {})
    for degree in (1, 2):
        race(f"8 countries, order {degree}", COUNTRIES, "phi", degree, {"N": 8, "ORDER": degree})
