"""What each signal is worth to the pair classifier, on the rows that a fit has left in its cache folder.

usage: ablation.py DIR        (needs lightgbm and numpy)
Prints the fall in average precision on each corpus when a signal is hidden, with that corpus left out of the trees.
"""
import sys

import lightgbm
import numpy
from trees import SETTINGS, directions_of, read_rows, targets_of

FOLDS, TREES, RATE = 3, 120, 0.14


def average_precision(labels, scores):
    ranked = labels[numpy.argsort(-scores)]
    return (ranked.cumsum() / numpy.arange(1, len(ranked) + 1))[ranked == 1].mean()


given, table, labels, weights = read_rows(sys.argv[1])
columns = given["columns"]
corpus, kind, lexicon = (numpy.array([row[key] for row in given["rows"]]) for key in ("corpus", "kind", "lexicon"))
names = sorted(set(corpus))
folds = [numpy.isin(corpus, names[fold::FOLDS]) for fold in range(FOLDS)]
training = [~fold & (lexicon == "own") for fold in folds]
datasets = [lightgbm.Dataset(table[rows], targets_of(given, table, labels)[rows], weight=weights[rows], free_raw_data=False) for rows in training]
judged = (lexicon == "own") & (kind != "background") & (labels != 0.5)


def figures(hidden):
    # A feature whose gain is multiplied by 0 is never split on.
    gains = [0 if column.startswith(hidden) else 1 for column in columns]
    settings = SETTINGS | {"monotone_constraints": directions_of(columns), "learning_rate": RATE, "feature_contri": gains}
    scores = numpy.zeros(len(labels))
    for fold, dataset in zip(folds, datasets):
        scores[fold & judged] = lightgbm.train(settings, dataset, TREES).predict(table[fold & judged])
    return numpy.array([average_precision(labels[judged & (corpus == name)], scores[judged & (corpus == name)]) for name in names])


whole = figures(())
print("hidden", *names, sep="\t")
print("nothing", *whole.round(3), sep="\t")
for hidden in [*(f"{signal}." for signal in dict.fromkeys(column.split(".")[0] for column in columns)), "encoder", ("encoder", "network")]:
    print(hidden, *(whole - figures(hidden)).round(3), sep="\t", flush=True)
