from scenarios.running.base import BaseRun, Groups


def analyse(base: BaseRun) -> Groups:
    return {}
