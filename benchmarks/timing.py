"""Timing two jobs fairly."""

import time


def compare(name, ours, peer_name, peer, *, target=None, repeats=5):
    """Print the best warm time of each, taking turns so that both meet the same machine."""
    best = [float("inf"), float("inf")]
    for turn in range(repeats + 1):
        for side, job in enumerate((ours, peer)):
            start = time.perf_counter()
            job()
            if turn:
                best[side] = min(best[side], time.perf_counter() - start)
    mine, theirs = best
    goal = f" (target {target})" if target else ""
    print(f"{name}: {mine:.3f} s; {peer_name} {theirs:.3f} s; {theirs / mine:.1f} times{goal}")
