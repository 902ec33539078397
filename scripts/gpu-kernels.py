"""Asks the CUDA wheel's own kernel registry whether each op that docs/gpu.md lists has a GPU kernel for its types.

usage, after `npm run setup:cuda`:  PYTHONPATH=build/tensorflow-2.21.0-cuda/wheel python3 scripts/gpu-kernels.py
"""
import pathlib
import re
import sys

from tensorflow.core.framework import types_pb2
from tensorflow.python.framework import kernels

DATA = ("T", "dtype", "Tparams", "DstT")
manual = (pathlib.Path(__file__).parent.parent / "docs/gpu.md").read_text()
ops = re.findall(r"`([A-Z]\w+)`", manual.split("## Ops")[1].split("\n## ")[0])


def fits(kernel):
    wanted = lambda name: types_pb2.DT_FLOAT if name in DATA else types_pb2.DT_BOOL if name == "SrcT" else types_pb2.DT_INT32
    return kernel.device_type in ("GPU", "DEFAULT") and all(wanted(c.name) in c.allowed_values.list.type for c in kernel.constraint)


missing = [op for op in ops if not any(map(fits, kernels.get_registered_kernels_for_op(op).kernel))]
print(f"{len(ops) - len(missing)} of {len(ops)} ops have a GPU kernel", *missing)
sys.exit(bool(missing) or not ops)
