"""A numba pipeline that asks LLVM to run several vectors side by side in each innermost loop.

The steps of a series each wait for the one before, and LLVM leaves long loops one vector wide, so
the processor idles. The request is loop metadata: it changes no result, and no one else's code.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

VECTORS = 2  # Four run no faster on AVX2, and make more code.


def find_loops(blocks: dict[int, Any]) -> Iterator[tuple[Any, list[Any], bool]]:
    """Each loop's first block, the blocks that jump back to it, and whether it is innermost."""
    graph = compute_cfg_from_blocks(blocks)
    loops = graph.loops()
    for header, loop in loops.items():
        ends = [blocks[label] for label, _ in graph.predecessors(header) if label in loop.body]
        yield blocks[header], ends, loop.body & loops.keys() == {header}


def loop_node(module: Any, *properties: Any) -> Any:
    node = ir.MDValue(module, [], name=str(len(module.metadata)))
    node.operands = (node, *properties)  # LLVM knows a loop's node by its reference to itself.
    return node


class _Lower(Lower):  # type: ignore[misc]
    def pre_lower(self) -> None:
        super().pre_lower()
        request = self.module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(VECTORS)])
        self._hints: dict[Any, Any] = {}
        for _, ends, innermost in find_loops(self.blocks):
            if innermost:
                self._hints |= dict.fromkeys(ends, loop_node(self.module, request))

    def lower_block(self, block: Any) -> None:
        super().lower_block(block)
        if block in self._hints:
            self.builder.block.terminator.set_metadata("llvm.loop", self._hints[block])


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):  # type: ignore[misc]
    _name = "stochalm_interleaved_lowering"
    lowering_class = _Lower


class Interleaving(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [
                (_Lowering if step is NativeLowering else step, description)
                for step, description in pipeline.passes
            ]
        return pipelines
