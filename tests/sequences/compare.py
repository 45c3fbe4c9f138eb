"""Runs random model files in Dynare 5.3 and in dsgec, and prints how their results differ.

    python -m tests.sequences.compare --count 300 --folder DIR    seeds 0 to 299
    python -m tests.sequences.compare --seed 17 --folder DIR      one seed
    python -m tests.sequences.compare --file my.mod --folder DIR  a generated file, cut down or edited
    python -m tests.sequences.compare --keep 17 --folder DIR      stores a seed for test_sequences.py

Dynare runs once for each distinct file, and DIR keeps its snapshots. The status is 1 if anything differs.
"""

import argparse
import json
import sys
from collections import defaultdict
from pathlib import Path

from tests.sequences.differences import differences
from tests.sequences.dynare import recorded
from tests.sequences.generator import model_file
from tests.sequences.records import dynare_record

CASES = Path(__file__).with_name("cases")


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--folder", type=Path, required=True, help="where Dynare's snapshots are kept")
    parser.add_argument("--brief", action="store_true", help="print no example files")
    files = parser.add_mutually_exclusive_group()
    files.add_argument("--count", type=int, default=300, help="compare so many seeds, from 0")
    files.add_argument("--seed", type=int, nargs="+", help="compare these seeds")
    files.add_argument("--file", type=Path, nargs="+", help="compare these files")
    files.add_argument("--keep", type=int, nargs="+", metavar="SEED", help="store these seeds as tests")
    return parser.parse_args()


def keep(seed, folder):
    """Stores the file beside its record, so that the test outlives changes to the generator."""
    text = model_file(seed)
    record = dynare_record(recorded(text, folder))
    rounded = json.loads(json.dumps(record), parse_float=lambda number: float(f"{float(number):.10g}"))
    path = CASES / f"seed_{seed}.mod"
    path.write_text(text, encoding="utf-8")
    path.with_suffix(".json").write_text(json.dumps(rounded) + "\n", encoding="utf-8")
    print(f"Stored {path}")


def compare(texts, folder):
    """Gives {kind: {label: detail}} for files given as {label: text}."""
    by_kind = defaultdict(dict)
    for label, text in texts.items():
        snapshots = recorded(text, folder)
        record = dynare_record(snapshots)
        if not record["ended"]:
            message = (snapshots / "error.txt").read_text(encoding="utf-8").strip()
            print(f"{label}: Dynare stops: {message} ({snapshots})")
        for difference in differences(text, record):
            by_kind[difference.kind][label] = difference.detail
    return by_kind


def report(by_kind, texts, brief):
    for kind, details in sorted(by_kind.items(), key=lambda item: -len(item[1])):
        shortest = min(details, key=lambda label: len(texts[label]))
        print(f"\n{kind} ({len(details)}): {' '.join(details)}")
        print(f"  {shortest}: {details[shortest]}")
        if not brief:
            for number, line in enumerate(texts[shortest].splitlines(), start=1):
                print(f"  {number:4}  {line}")
    differing = {label for details in by_kind.values() for label in details}
    print(f"\n{len(texts) - len(differing)} of {len(texts)} files agree.")


def main():
    arguments = parse_arguments()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    if arguments.keep:
        for seed in arguments.keep:
            keep(seed, arguments.folder)
        return 0
    if arguments.file:
        texts = {str(path): path.read_text(encoding="utf-8") for path in arguments.file}
    else:
        texts = {str(seed): model_file(seed) for seed in arguments.seed or range(arguments.count)}
    by_kind = compare(texts, arguments.folder)
    report(by_kind, texts, arguments.brief)
    return 1 if by_kind else 0


if __name__ == "__main__":
    sys.exit(main())
