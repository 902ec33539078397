"""The transformer in PyTorch and in ONNX Runtime, as the speed peers. Both sort by length, and tokenise before the clock starts.

usage: transformer_peer.py float32|bf16|onnx|onnx-int8 MODEL_FOLDER WORK.json THREADS        prints the seconds
WORK.json has batches of contexts, each as [before, name, after]. A batch's halves are synonyms, row by row.
"""
import json
import sys
import time

import numpy
from transformers import AutoTokenizer

WARM_UP = 2
# Of 16, 32, 64 and 128 sequences, these were the fastest.
CHUNK = 32
kind, folder, batches, threads = sys.argv[1], sys.argv[2], json.load(open(sys.argv[3])), int(sys.argv[4])
tokenizer = AutoTokenizer.from_pretrained(folder)


def chunks_of(contexts, size):
    """Padded (ids, mask, pooling weights) for the distinct sequences, and where each context's two sequences are."""
    pieces = lambda text: tokenizer.encode(text, add_special_tokens=False)

    def sequence(before, name, after):
        a, b, c, edge = pieces(before), pieces(name), pieces(after), [float(not before and not after)]
        return [tokenizer.cls_token_id, *a, *b, *c, tokenizer.sep_token_id], edge + [0.0] * len(a) + [1.0] * len(b) + [0.0] * len(c) + edge

    pairs = [(("", context[1], ""), tuple(context)) for context in contexts]
    rows = sorted({text: sequence(*text) for pair in pairs for text in pair}.items(), key=lambda row: len(row[1][0]))
    place = {text: at for at, (text, _) in enumerate(rows)}
    pad = lambda lists: numpy.array([one + [0] * (len(lists[-1]) - len(one)) for one in lists])
    parts = [list(zip(*(row for _, row in rows[at:at + size]))) for at in range(0, len(rows), size)]
    return [(pad(ids), pad([[1] * len(one) for one in ids]), pad(shares).astype("float32")) for ids, shares in parts], numpy.array([[place[text] for text in pair] for pair in pairs])


def fine_tuning():
    import torch
    import torch.nn.functional as F
    from transformers import AutoModel
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)
    model = AutoModel.from_pretrained(folder, attn_implementation="sdpa", add_pooling_layer=False).eval()
    model.get_input_embeddings().requires_grad_(False)
    weights = [one for one in model.parameters() if one.requires_grad]
    optimiser = torch.optim.Adam(weights, 1e-4, fused=True)

    def step(work):
        chunks, places = [map(torch.from_numpy, chunk) for chunk in work[0]], torch.from_numpy(work[1])
        with torch.autocast("cpu", torch.bfloat16, enabled=kind == "bf16"):
            pooled = [(model(ids, mask).last_hidden_state.float() * shares[..., None]).sum(1) for ids, mask, shares in chunks]
        left, right = F.normalize(F.normalize(torch.cat(pooled))[places].sum(1)).chunk(2)
        optimiser.zero_grad()
        sum(F.cross_entropy(x @ y.T / 0.05, torch.arange(len(x))) for x, y in ((left, right), (right, left))).backward()
        torch.nn.utils.clip_grad_norm_(weights, 5)
        optimiser.step()
    return step


def encoding():
    import onnxruntime
    from huggingface_hub import hf_hub_download
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    weights = "onnx/model_quantized.onnx" if kind == "onnx-int8" else "onnx/model.onnx"
    session = onnxruntime.InferenceSession(hf_hub_download("Xenova/all-MiniLM-L6-v2", weights), options)
    states_of = lambda ids, mask: session.run(None, {"input_ids": ids, "attention_mask": mask, "token_type_ids": 0 * ids})[0]

    def step(work):
        pooled = numpy.concatenate([(shares[:, None] @ states_of(ids, mask))[:, 0] for ids, mask, shares in work[0]])
        return (pooled / numpy.linalg.norm(pooled, axis=1, keepdims=True))[work[1]].sum(1)
    return step


step = encoding() if kind.startswith("onnx") else fine_tuning()
for at, work in enumerate([chunks_of(batch, CHUNK) for batch in batches]):
    if at == WARM_UP:
        start = time.perf_counter()
    step(work)
print(time.perf_counter() - start)
