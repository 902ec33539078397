"""SynonymNet in PyTorch, as the speed peer. It halves the confluence work, sorts by length and updates vectors sparsely.

usage: peer.py siamese|triplet|knn|peak DATASET THREADS [STEPS]        prints one number
"""
import pathlib
import random
import sys
import time

import numpy as np
import torch
import torch.nn.functional as F
from torch import nn

WINDOW, HIDDEN, WARM_UP = 80, 256, 3
RECIPES = {"siamese": ("siamese_contexts.txt", 2, 5, 16), "triplet": ("triple_contexts.txt", 3, 20, 32)}


def read_vectors(path):
    data = path.read_bytes()
    at = data.index(b"\n") + 1
    count, dim = map(int, data[:at].split())
    words, rows = {}, []
    for row in range(count):
        space = data.index(b" ", at)
        words[data[at:space].decode().strip("\n")] = row
        rows.append(np.frombuffer(data, "<f4", dim, space + 1))
        at = space + 1 + 4 * dim
    return words, np.stack(rows + [np.zeros(dim, "f4")])


def read_rows(path, width, size, words, entities):
    """Rows of entity names, then the label. Each entity's contexts are parsed once, into `entities`."""
    def halves(entity, tokens):
        at = tokens.index(entity)
        ids = torch.tensor([words.get("0" if token.isdigit() else token, len(words)) for token in tokens])
        return ids[max(0, at - WINDOW + 1):at + 1], ids[at:at + WINDOW].flip(0)

    rows = []
    for line in open(path, encoding="utf-8", newline="\n"):
        cells = line.rstrip("\n").split("\t")
        for entity, cell in zip(cells[:width], cells[width:]):
            if entity not in entities:
                entities[entity] = [halves(entity, context.split(" ")) for context in cell.split("@@")[:size]]
        rows.append(cells[:width] + cells[2 * width:])
    return rows


class Model(nn.Module):
    def __init__(self, table, clip):
        super().__init__()
        self.clip = clip
        self.embedding = nn.Embedding.from_pretrained(torch.tensor(table), freeze=False, sparse=True)
        self.cells = nn.ModuleList(nn.LSTM(table.shape[1], HIDDEN, batch_first=True) for _ in range(2))
        self.w = nn.Parameter(torch.eye(2 * HIDDEN))

    def side(self, cell, runs):
        """Runs of like length go together, so that oneDNN's fused LSTM pads little."""
        order, states = sorted(range(len(runs)), key=lambda i: len(runs[i])), []
        step = max(40, len(runs) // 8)
        for chunk in (order[i:i + step] for i in range(0, len(order), step)):
            x = self.embedding(nn.utils.rnn.pad_sequence([runs[i] for i in chunk], batch_first=True))
            if self.clip:
                x = x / x.norm(dim=-1, keepdim=True).clamp(min=1)
            states.append(cell(x)[0][torch.arange(len(chunk)), [len(runs[i]) - 1 for i in chunk]])
        return torch.cat(states)[torch.tensor(order).argsort()]

    def forward(self, entities):
        flat = [context for contexts in entities for context in contexts]
        states = torch.cat([self.side(cell, [context[d] for context in flat]) for d, cell in enumerate(self.cells)], 1)
        sizes = torch.tensor([len(contexts) for contexts in entities])
        return nn.utils.rnn.pad_sequence(states.split(sizes.tolist()), batch_first=True), torch.arange(sizes.max()) < sizes[:, None]

    def match(self, h, g, h_mask, g_mask):
        m = (h @ self.w @ g.mT).masked_fill(~(h_mask[:, :, None] & g_mask[:, None, :]), -1e30)
        leaky = lambda axis: torch.cat([m, torch.zeros_like(m.narrow(axis, 0, 1))], axis).softmax(axis).narrow(axis, 0, m.shape[axis])
        a, b = leaky(1).amax(2), leaky(2).amax(1)
        return F.cosine_similarity((a[..., None] * h).sum(1), (b[..., None] * g).sum(1), eps=1e-12)


def rows_per_second(loss, folder, steps):
    name, width, size, batch = RECIPES[loss]
    (words, table), entities = read_vectors(folder / "skipgram-vec200-mincount5-win5.bin"), {}
    rows, model = read_rows(folder / "train" / name, width, size, words, entities), Model(table, loss == "siamese")
    dense = [p for n, p in model.named_parameters() if "embedding" not in n]
    optimizers = torch.optim.Adam(dense, 1e-4, fused=True), torch.optim.SparseAdam([model.embedding.weight], 1e-4)
    random.Random(1).shuffle(rows)
    for step in range(WARM_UP + steps):
        if step == WARM_UP:
            start = time.perf_counter()
        work = [rows[(step * batch + i) % len(rows)] for i in range(batch)]
        h, mask = (t.chunk(width) for t in model([entities[row[column]] for column in range(width) for row in work]))
        s = [model.match(h[0], h[i], mask[0], mask[i]) for i in range(1, width)]
        if loss == "triplet":
            total = F.relu(s[1] - s[0] + 1).sum()
        else:
            y = torch.tensor([float(row[2]) for row in work])
            total = (y * (1 - s[0]) ** 2 / 4 + (1 - y) * F.relu(s[0]) ** 2).sum()
        model.zero_grad()
        total.backward()
        nn.utils.clip_grad_norm_(dense, 5)
        for optimizer in optimizers:
            optimizer.step()
    return steps * batch / (time.perf_counter() - start)


@torch.no_grad()
def seconds_to_score(folder):
    start = time.perf_counter()
    (words, table), entities = read_vectors(folder / "skipgram-vec200-mincount5-win5.bin"), {}
    rows = [row for name in ("siamese_contexts.txt", "knn-siamese_contexts.txt") for row in read_rows(folder / "test" / name, 2, 5, words, entities)]
    model, contexts, place = Model(table, True), list(entities.values()), {entity: i for i, entity in enumerate(entities)}
    h, mask = torch.zeros(len(contexts), 5, 2 * HIDDEN), torch.zeros(len(contexts), 5, dtype=torch.bool)
    for i in range(0, len(contexts), 256):
        states, present = model(contexts[i:i + 256])
        h[i:i + 256, :states.shape[1]], mask[i:i + 256, :states.shape[1]] = states, present
    for a, b in (pairs.T for pairs in torch.tensor([[place[row[0]], place[row[1]]] for row in rows]).split(512)):
        model.match(h[a], h[b], mask[a], mask[b])
    return time.perf_counter() - start


def peak_gflops(size=3072):
    x = np.ones((size, size), "f4")

    def once(multiply):
        start = time.perf_counter()
        multiply()
        return 2 * size ** 3 / (time.perf_counter() - start) / 1e9
    return max(once(multiply) for multiply in [lambda: x @ x] * 4 + [lambda: torch.from_numpy(x) @ torch.from_numpy(x)] * 4)


if __name__ == "__main__":
    work, folder = sys.argv[1], pathlib.Path(sys.argv[2])
    torch.set_num_threads(int(sys.argv[3]))
    torch.set_flush_denormal(True)
    print(peak_gflops() if work == "peak" else seconds_to_score(folder) if work == "knn" else rows_per_second(work, folder, int(sys.argv[4])))
