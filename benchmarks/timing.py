"""Timing jobs fairly."""

import time


def best_times(*jobs, repeats=5, clock=time.perf_counter):
    """The best warm time of each job, taking turns so that all meet the same machine."""
    best = [float("inf")] * len(jobs)
    for turn in range(repeats + 1):
        for side, job in enumerate(jobs):
            start = clock()
            job()
            if turn:
                best[side] = min(best[side], clock() - start)
    return best


def compare(name, ours, peer_name, peer, *, target=None, floor=None, **options):
    """Print both times and their ratio. `floor` is a job that does only what cannot be avoided."""
    mine, theirs, *least = best_times(ours, peer, *([floor] if floor else []), **options)
    line = f"{name}: {mine:.3f} s; {peer_name} {theirs:.3f} s; {theirs / mine:.1f} times"
    line += f" (target {target})" if target else ""
    line += f"; floor {least[0]:.3f} s" if floor else ""
    print(line, flush=True)
