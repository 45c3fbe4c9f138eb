"""Sweeps and parallel work."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "cannot-resume": Entry(
        2, "The sweep or the draws in the folder are of another file or request, or damaged."
    ),
    "worker-lost": Entry(1, "A local worker ended, or one task ended several workers of a cluster."),
    "cluster-missing": Entry(2, "`--scheduler` needs the `cluster` extra, which installs Dask."),
    "cluster-unreachable": Entry(1, "No Dask scheduler answers at the address, or it went away."),
    "cluster-version": Entry(1, "A worker of the cluster has no dsgec, or another version of it."),
    "cluster-idle": Entry(7, "The cluster had no worker for longer than the cluster wait limit."),
    "failed-points": Entry(
        WARNING, "Some points of a sweep failed for another cause than the count of their roots."
    ),
    "sweep-progress": Entry(WARNING, "A note of where a sweep starts, or of what `--resume` would find."),
    "sweep-not-drawn": Entry(WARNING, "The figures of a sweep need one or two parameters that vary."),
}
