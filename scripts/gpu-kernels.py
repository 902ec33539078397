"""Asks the CUDA wheel's own registries about every op of the training and encoding steps, with its attributes.

usage, after `npm run setup:cuda`:
  STEP_GRAPHS=graphs npx vitest run --project system tensorflow -t 'listed in'
  PYTHONPATH=build/tensorflow-2.21.0-cuda/wheel python3 scripts/gpu-kernels.py graphs

It checks each node of the traced functions against its OpDef, and looks for a GPU kernel whose type constraints it meets,
and for an XLA GPU kernel where XLA compiles it. The ops that docs/gpu.md lists for running op by op need a float32 kernel.
"""
import pathlib
import re
import sys

import tensorflow as tf
from tensorflow.core.framework import function_pb2, types_pb2
from tensorflow.python.framework import kernels, op_def_registry

tf.function(lambda x: x + 1, jit_compile=True)(tf.ones([1]))  # XLA registers its kernels when it is first used
DATA = ("T", "dtype", "Tparams", "DstT")


def has_kernel(op, type_of, devices):
    return any(
        kernel.device_type in devices and all(type_of(rule.name) in rule.allowed_values.list.type for rule in kernel.constraint)
        for kernel in kernels.get_registered_kernels_for_op(op).kernel
    )


def problems_of(node, is_compiled):
    definition = op_def_registry.get(node.op)
    declared = {attribute.name: attribute for attribute in definition.attr}
    yield from (f"has no attribute {name}" for name in node.attr if name not in declared and not name.startswith("_"))
    yield from (f"lacks {name}" for name, attribute in declared.items() if name not in node.attr and not attribute.HasField("default_value"))

    def type_of(name):
        return (node.attr[name] if name in node.attr else declared[name].default_value).type

    types = ", ".join(f"{name}={types_pb2.DataType.Name(type_of(name))}" for name in declared if declared[name].type == "type")
    if not has_kernel(node.op, type_of, ("GPU", "DEFAULT")):
        yield f"has no GPU kernel for {types}"
    if is_compiled and not has_kernel(node.op, type_of, ("XLA_GPU_JIT",)):
        yield f"has no XLA GPU kernel for {types}"


problems, nodes = set(), 0
for path in pathlib.Path(sys.argv[1]).glob("*.pb"):
    function = function_pb2.FunctionDef.FromString(path.read_bytes())
    for node in function.node_def:
        nodes += 1
        problems.update(f"{node.op} {problem}" for problem in problems_of(node, "_XlaMustCompile" in function.attr))

manual = (pathlib.Path(__file__).parent.parent / "docs/gpu.md").read_text()
listed = re.findall(r"`([A-Z]\w+)`", manual.split("Op by op:")[1].split("\n\n")[0])
usual_type = {"SrcT": types_pb2.DT_BOOL, **dict.fromkeys(DATA, types_pb2.DT_FLOAT)}
problems.update(f"{op} has no GPU kernel" for op in listed if not has_kernel(op, lambda name: usual_type.get(name, types_pb2.DT_INT32), ("GPU", "DEFAULT")))
print(f"{nodes} traced nodes and {len(listed)} listed ops: {len(problems)} problems", *sorted(problems), sep="\n")
sys.exit(bool(problems) or not nodes or not listed)
