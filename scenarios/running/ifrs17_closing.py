"""The IFRS 17 closing of a run."""

from scenarios.running.base import BaseRun, Groups


def analyse(base: BaseRun) -> Groups:
    return {}
