"""The vector width of every loop that is innermost or runs across lanes, read from its LLVM.

Kernels are compiled afresh with each loop labelled by its line, which LLVM carries through its
passes. A loop of `esg` that is not seen to be vectorised, nor excused below, is a failure.
"""

import importlib
import linecache
import pkgutil
import re
import sys
from collections import defaultdict
from pathlib import Path

from numba.core.caching import NullCache
from numba.core.lowering import Lower
from numba.extending import is_jitted

from benchmarks.workloads import run_every_kernel
from esg.sampling.interleaving import find_loops, loop_node

ROOT = Path(__file__).parents[1]
EXCUSED = {
    "esg.calibration.jumps._cost": "a likelihood, with no loop across scenarios",
    "esg.sampling.gamma._try_again": "only the few draws that the squeeze leaves unsure",
    "esg.sampling.memory.row_to_write": "one prefetch for each cache line",
    "esg.models.indices._place": "a scatter, once for each step that has jumps",
}


def label_loops():
    """In this process only, label those loops. The set returned gathers the labels."""
    lower_block, post_lower, labelled = Lower.lower_block, Lower.post_lower, set()

    def remember_end(self, block):
        lower_block(self, block)
        vars(self).setdefault("ends", {})[block] = self.builder.block.terminator

    def add_labels(self):
        post_lower(self)
        function = self.func_ir.func_id.func
        if function.__module__.split(".")[0] not in ("esg", "alm"):
            return
        for start, ends, innermost in find_loops(self.blocks):
            line = min(block.loc.line for block in (start, *ends))
            if not innermost and "for lane " not in linecache.getline(start.loc.filename, line):
                continue
            name = f"{function.__module__}.{function.__name__}"
            label = self.module.add_metadata([f"loop {name} {line}"])
            labelled.add((name, line))
            jumps = [self.ends[block] for block in ends]
            hint = jumps[0].metadata.get("llvm.loop")
            node = loop_node(self.module, label, *(hint.operands[1:] if hint else ()))
            for jump in jumps:
                jump.set_metadata("llvm.loop", node)

    Lower.lower_block, Lower.post_lower = remember_end, add_labels
    return labelled


def loop_widths(llvm):
    """By (function, line): the widest copy of that loop in a module's first function."""
    labels = {
        node: (function, int(line))
        for node, function, line in re.findall(r'^(!\d+) = !{!"loop (\S+) (\d+)"}', llvm, re.M)
    }
    loops = {
        node: labels[operand]
        for node, operands in re.findall(r"^(!\d+) = distinct !{(.*)}", llvm, re.M)
        for operand in operands.split(", ")
        if operand in labels
    }
    code, widths = llvm.split("\ndefine ")[1], {}
    for jump in re.finditer(r"^  br (.*?), !llvm\.loop (!\d+)", code, re.M):
        if loop := loops.get(jump[2]):
            target = re.search(r"label %(vector\.body[\w.]*)", jump[1])
            body = code[code.index(f"\n{target[1]}:") : jump.start()] if target else ""
            lanes = map(int, re.findall(r"<(\d+) x (?:double|i64)>", body))
            widths[loop] = max(widths.get(loop, 1), max(lanes, default=1))
    return widths


def kernels():
    for package in map(importlib.import_module, ("esg", "alm")):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for name, value in vars(importlib.import_module(found.name)).items():
                own = is_jitted(value) and value.py_func.__module__ == found.name
                if own and not value.targetoptions.get("forceinline"):
                    yield f"{found.name}.{name}", value


def report(name, kernel, labelled):
    """Print a kernel's widths, the worst over its signatures, and tell whether they pass."""
    found = defaultdict(list)
    for signature in kernel.signatures:
        for loop, width in loop_widths(kernel.inspect_llvm(signature)).items():
            found[loop].append(width)
    widths = {loop: min(found[loop]) for loop in sorted(found)}
    summary = " ".join(map(str, widths.values())) or "none"
    print(f"{name}: {summary if kernel.signatures else 'not run'}")
    doubts = {loop: "scalar" for loop, width in widths.items() if width == 1}
    # LLVM unrolls some loops or makes them a block copy, and it can also drop a label.
    doubts |= {loop: "not found" for loop in labelled - widths.keys() if loop[0] == name}
    for (function, line), doubt in sorted(doubts.items()):
        path = Path(sys.modules[function.rpartition(".")[0]].__file__)
        remark = EXCUSED.get(function) or linecache.getline(str(path), line).strip()
        print(f"    {doubt}, {path.relative_to(ROOT)}:{line}: {remark}")
    return bool(kernel.signatures) and all(function in EXCUSED for function, _ in doubts)


def main():
    labelled = label_loops()
    every = dict(kernels())
    for kernel in every.values():
        kernel._cache = NullCache()  # Cached code cannot be inspected, nor should labels be kept.
    run_every_kernel()
    print("Floats in a vector, for each loop")
    failed = [name for name, kernel in every.items() if not report(name, kernel, labelled)]
    if failed := [name for name in failed if name.startswith("esg.")]:
        sys.exit(f"Scalar or not run: {', '.join(failed)}")
