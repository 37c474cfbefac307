"""Writes real `.tflite` files, operator by operator."""

import flatbuffers
import numpy as np
import tflite


class Graph:
    def __init__(self):
        self._tensors, self._operators = [], []

    def tensor(self, shape, dtype=np.float32, quantisation=None, data=None):
        self._tensors.append((shape, np.dtype(dtype), quantisation, data))
        return len(self._tensors) - 1

    def constant(self, data, dtype=np.float32, quantisation=None):
        data = np.asarray(data, dtype)
        return self.tensor(data.shape, dtype, quantisation, data)

    def apply(
        self, name, inputs, shape, options=None, dtype=np.float32, quantisation=None, **fields
    ):
        output = self.tensor(shape, dtype, quantisation)
        self._operators.append((name, inputs, output, options, fields))
        return output

    def build(self, inputs, outputs):
        builder = flatbuffers.Builder()

        def numbers(values, dtype=np.int32):
            return builder.CreateNumpyVector(np.atleast_1d(np.asarray(values, dtype)))

        def table(kind, **fields):
            getattr(tflite, f"{kind}Start")(builder)
            for name, value in fields.items():
                getattr(tflite, f"{kind}Add{name}")(builder, value)
            return getattr(tflite, f"{kind}End")(builder)

        def tables(offsets):
            builder.StartVector(4, len(offsets), 4)
            for offset in reversed(offsets):
                builder.PrependUOffsetTRelative(offset)
            return builder.EndVector()

        buffers, tensors, codes, operators = [table("Buffer")], [], [], []
        for shape, dtype, quantisation, data in self._tensors:
            fields = {
                "Shape": numbers(shape),
                "Type": getattr(tflite.TensorType, dtype.name.upper()),
            }
            if data is not None:
                builder.Prep(16, data.nbytes)
                buffers.append(table("Buffer", Data=builder.CreateByteVector(data.tobytes())))
                fields["Buffer"] = len(buffers) - 1
            if quantisation:
                fields["Quantization"] = table(
                    "QuantizationParameters",
                    Scale=numbers(quantisation[0], np.float32),
                    ZeroPoint=numbers(quantisation[1], np.int64),
                )
            tensors.append(table("Tensor", **fields))
        for name, sources, output, options, settings in self._operators:
            code = getattr(tflite.BuiltinOperator, name)
            codes.append(
                table("OperatorCode", BuiltinCode=code, DeprecatedBuiltinCode=min(code, 127))
            )
            fields = {"Inputs": numbers(sources), "Outputs": numbers(output)}
            if options:
                fields["BuiltinOptionsType"] = getattr(tflite.BuiltinOptions, options)
                fields["BuiltinOptions"] = table(options, **settings)
            operators.append(table("Operator", OpcodeIndex=len(codes) - 1, **fields))
        subgraph = table(
            "SubGraph",
            Tensors=tables(tensors),
            Inputs=numbers(inputs),
            Outputs=numbers(outputs),
            Operators=tables(operators),
        )
        model = table(
            "Model",
            Version=3,
            OperatorCodes=tables(codes),
            Subgraphs=tables([subgraph]),
            Buffers=tables(buffers),
        )
        builder.Finish(model, b"TFL3")
        return bytes(builder.Output())


def linear_model(weights, *, shape=(1, 32, 32, 3), softmax=False, dtype=np.float32, step=None):
    """logits = weights · input. An integer `dtype` quantises both ends, the input by `step`."""
    graph, classes = Graph(), (1, len(weights))
    quantised = np.issubdtype(dtype, np.integer)
    lowest = np.iinfo(dtype).min if quantised else 0
    value = source = graph.tensor(shape, dtype, (step or 1.0, lowest) if quantised else None)
    if quantised:
        value = graph.apply("DEQUANTIZE", [value], shape)
    dense = [value, graph.constant(weights), graph.constant(np.zeros(len(weights)))]
    value = graph.apply("FULLY_CONNECTED", dense, classes, "FullyConnectedOptions")
    if softmax:
        value = graph.apply("SOFTMAX", [value], classes, "SoftmaxOptions", Beta=1.0)
    if quantised:
        scale = (1 / 256, lowest) if softmax else (1 / 16, lowest + 128)
        value = graph.apply("QUANTIZE", [value], classes, dtype=dtype, quantisation=scale)
    return graph.build([source], [value])
