"""LeNet-5 in ONNX Runtime. Its weights are random, as its speed does not depend on them."""

import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import onnx
import onnxruntime
from onnx import TensorProto, helper, numpy_helper
from onnxruntime.quantization import CalibrationDataReader, QuantType, quantize_static

Network = Callable[[np.ndarray], np.ndarray]
"""From (n, 28, 28) uint8 images to their classes."""


def _network() -> bytes:
    rng, nodes, weights = np.random.default_rng(0), [], []

    def layer(operator: str, *shape: int, **attributes: object) -> None:
        inputs = [f"x{len(nodes)}"]
        for size in (shape, shape[:1]) if shape else ():
            inputs.append(f"w{len(weights)}")
            weights.append(numpy_helper.from_array(rng.normal(0, 0.1, size).astype(np.float32), inputs[-1]))
        nodes.append(helper.make_node(operator, inputs, [f"x{len(nodes) + 1}"], **attributes))

    layer("Cast", to=TensorProto.FLOAT)  # the scaling of the pixels folds into the first weights
    for channels, before, padding in ((6, 1, 2), (16, 6, 0)):
        layer("Conv", channels, before, 5, 5, pads=[padding] * 4)
        layer("Relu")
        layer("MaxPool", kernel_shape=[2, 2], strides=[2, 2])
    layer("Flatten")
    for units, before in ((120, 400), (84, 120)):
        layer("Gemm", units, before, transB=1)
        layer("Relu")
    layer("Gemm", 10, 84, transB=1)
    layer("ArgMax", axis=1, keepdims=0)
    graph = helper.make_graph(
        nodes,
        "lenet5",
        [helper.make_tensor_value_info("x0", TensorProto.UINT8, ["n", 1, 28, 28])],
        [helper.make_tensor_value_info(f"x{len(nodes)}", TensorProto.INT64, ["n"])],
        weights,
    )
    return helper.make_model(
        graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8
    ).SerializeToString()


class _Samples(CalibrationDataReader):
    def __init__(self) -> None:
        self._left = [{"x0": np.random.default_rng(0).integers(0, 256, (32, 1, 28, 28), np.uint8)}]

    def get_next(self) -> dict[str, np.ndarray] | None:
        return self._left.pop() if self._left else None


@cache
def _quantised(activations: QuantType, *layers: str) -> bytes:
    """Weights and activations in 8 bits, by ONNX Runtime's static quantiser: in these layers, or in all."""
    logging.disable(logging.WARNING)  # it advises steps that this graph does not need
    with TemporaryDirectory() as folder:
        path = Path(folder, "lenet.onnx")
        quantize_static(
            onnx.load_from_string(_network()),
            path,
            _Samples(),
            activation_type=activations,
            op_types_to_quantize=list(layers),
        )
        logging.disable(logging.NOTSET)
        return path.read_bytes()


def _session(network: bytes, threads: int) -> Network:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.add_session_config_entry("session.force_spinning_stop", "1")  # or it slows whoever runs next
    session = onnxruntime.InferenceSession(network, options, ["CPUExecutionProvider"])
    return lambda images: session.run(None, {"x0": images[:, None]})[0]


def lenets(threads: int) -> dict[str, list[Network]]:
    """The network by its arithmetic. In int8 its activations may be signed or not."""
    kinds = QuantType.QUInt8, QuantType.QInt8
    return {
        "float32": [_session(_network(), threads)],
        "int8": [_session(_quantised(kind), threads) for kind in kinds],
        "int8 in the dense layers": [_session(_quantised(kind, "Gemm"), threads) for kind in kinds],
    }
