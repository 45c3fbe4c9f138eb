"""Runs random model files in Dynare 5.3 and in dsgec, and prints how their results differ.

    python -m tests.sequences.compare --count 300 --folder DIR    seeds 0 to 299
    python -m tests.sequences.compare --seed 17 --folder DIR      one seed
    python -m tests.sequences.compare --file my.mod --folder DIR  a generated file, cut down or edited
    python -m tests.sequences.compare --situations --folder DIR   the solved files of situations.py
    python -m tests.sequences.compare --keep 17 --folder DIR      stores a seed for test_sequences.py

Dynare runs once for each distinct file, and DIR keeps its snapshots. The status is 1 if anything differs
in a way that listed.py does not describe.
"""

import argparse
import json
import re
import sys
from collections import defaultdict
from itertools import combinations
from pathlib import Path

from tests.sequences import listed
from tests.sequences.differences import differences
from tests.sequences.dynare import recorded
from tests.sequences.generator import model_file
from tests.sequences.records import dynare_record, read_snapshots
from tests.sequences.situations import SOLVED

CASES = Path(__file__).with_name("cases")


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--folder", type=Path, required=True, help="where Dynare's snapshots are kept")
    parser.add_argument("--brief", action="store_true", help="print no example files")
    files = parser.add_mutually_exclusive_group()
    files.add_argument("--count", type=int, default=300, help="compare so many seeds, from 0")
    files.add_argument("--seed", type=int, nargs="+", help="compare these seeds")
    files.add_argument("--file", type=Path, nargs="+", help="compare these files")
    files.add_argument("--situations", action="store_true", help="compare the solved files of situations.py")
    files.add_argument("--keep", type=int, nargs="+", metavar="SEED", help="store these seeds as tests")
    return parser.parse_args()


def expected_record(text, folder, patch_names):
    """Gives Dynare's record with the listed differences applied, and their names under "listed"."""
    run = recorded(text, folder, [listed.PATCHES[name] for name in patch_names])
    snapshots = read_snapshots(run)
    if (run / "error.txt").exists():
        print(f"Dynare stops: {(run / 'error.txt').read_text(encoding='utf-8').strip()} ({run})")
        return dynare_record(snapshots) | {"listed": [], "stale_readings": []}
    names = [*patch_names, *listed.edit_snapshots(snapshots)]
    readings = listed.stale_readings(text, snapshots)
    if readings:
        names.append(listed.STALE_READING)
    return dynare_record(snapshots) | {"listed": names, "stale_readings": readings}


def examine(text, folder):
    """Gives the record with the fewest patches that leave no difference, and the differences.

    If no patches do, it gives those that remain with all of them.
    """
    names = [name for name, patch in listed.PATCHES.items() if re.search(patch.pattern, text, re.DOTALL)]
    for count in range(len(names) + 1):
        for chosen in combinations(names, count):
            record = expected_record(text, folder, chosen)
            remaining = differences(text, record)
            if not remaining:
                return record, []
    return record, remaining


def keep(seed, folder):
    """Stores the file beside its record, so that the test outlives changes to the generator."""
    text = model_file(seed)
    record, _ = examine(text, folder)
    rounded = json.loads(json.dumps(record), parse_float=lambda number: float(f"{float(number):.10g}"))
    path = CASES / f"seed_{seed}.mod"
    path.write_text(text, encoding="utf-8")
    path.with_suffix(".json").write_text(json.dumps(rounded) + "\n", encoding="utf-8")
    print(f"Stored {path}")


def compare(texts, folder):
    """Gives {kind: {label: detail}} and {listed difference: labels}, for files given as {label: text}."""
    by_kind = defaultdict(dict)
    by_listed = defaultdict(list)
    for label, text in texts.items():
        record, remaining = examine(text, folder)
        for difference in remaining:
            by_kind[difference.kind][label] = difference.detail
        if not remaining:
            for name in record["listed"]:
                by_listed[name].append(label)
    return by_kind, by_listed


def report(by_kind, by_listed, texts, brief):
    for name, labels in sorted(by_listed.items(), key=lambda item: -len(item[1])):
        print(f"\nListed: {name} ({len(labels)}): {' '.join(labels)}")
    for kind, details in sorted(by_kind.items(), key=lambda item: -len(item[1])):
        shortest = min(details, key=lambda label: len(texts[label]))
        print(f"\n{kind} ({len(details)}): {' '.join(details)}")
        print(f"  {shortest}: {details[shortest]}")
        if not brief:
            for number, line in enumerate(texts[shortest].splitlines(), start=1):
                print(f"  {number:4}  {line}")
    differing = len({label for details in by_kind.values() for label in details})
    as_listed = len({label for labels in by_listed.values() for label in labels})
    agreeing = len(texts) - as_listed - differing
    print(
        f"\nOf {len(texts)} files, {agreeing} agree, {as_listed} differ as listed, and {differing} otherwise."
    )


def main():
    arguments = parse_arguments()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    if arguments.keep:
        for seed in arguments.keep:
            keep(seed, arguments.folder)
        return 0
    if arguments.file:
        texts = {str(path): path.read_text(encoding="utf-8") for path in arguments.file}
    elif arguments.situations:
        texts = SOLVED
    else:
        texts = {str(seed): model_file(seed) for seed in arguments.seed or range(arguments.count)}
    by_kind, by_listed = compare(texts, arguments.folder)
    report(by_kind, by_listed, texts, arguments.brief)
    return 1 if by_kind else 0


if __name__ == "__main__":
    sys.exit(main())
