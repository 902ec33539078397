"""Grows trees on the rows that forests.ts has written, and prints them as JSON.

usage: trees.py DIR        (needs lightgbm and numpy)
"""
import json
import pathlib
import sys

import lightgbm
import numpy

TREES = {"judge": 500, "judgeByName": 200, "judgeWithEncoder": 500, "withClicks": 400, "withoutClicks": 300}
# The query rules have fewer labels.
SMALL = dict(num_leaves=10, min_data_in_leaf=10, min_sum_hessian_in_leaf=0.5, lambda_l2=2, learning_rate=0.04)
SETTINGS = dict(objective="cross_entropy", learning_rate=0.035, num_leaves=20, min_data_in_leaf=30, min_sum_hessian_in_leaf=2,
                lambda_l2=8, feature_fraction=0.3, max_bin=63, use_missing=False, deterministic=True, force_col_wise=True, seed=1, num_threads=1, verbose=-1)
# Where more of a feature can only speak for a pair, or only against it, the trees are held to that. It carries to new corpora.
FOR = """lexicon.same lexicon.leastShare lexicon.mostShare lexicon.worstFit lexicon.bestFit lexicon.restSame lexicon.samePart
    definitions.exactly definitions.inCapitals definitions.share definitions.alikeShare definitions.ofShort definitions.ofLong
    cues.best cues.secondBest cues.worst cues.mean cues.total cues.naming brackets.any brackets.count brackets.share brackets.abbreviation
    usage.closeness usage.left usage.right network.match abbreviation.fit abbreviation.initials spelling.sameLetters
    usage.aheadOfNearest variants.aheadOfLongForms variants.ofCompletions variants.plural variants.sameDigits variants.sameSigns
    usage.leftGrammar usage.rightGrammar variants.asSpellings""".split()
FOR_SIGNALS = ("skipgram.", "topic.", "network.", "encoder")
AGAINST = """lexicon.opposite lexicon.restOpposite lexicon.restSiblings lexicon.mostBehind lexicon.leastBehind lexicon.caseGap
    cues.contrasting cues.contrastingShare passages.coordinated usage.coordinatedShare
    spelling.opposites spelling.otherNumber variants.typing""".split()


FOR += """twins support fits likeInText likeInQueries same near defines fewTypos typosForLength sameLetters abbreviation sameStart meantIsTyped
    rescued instead insteadBy ofBest explained explainedShare translation reverse coClicked coClickedShare reformulated netBetter better gain""".split()
AGAINST += "bothBy siblings isPiece flooded worse neverInstead meantBound opens threeWords".split()


def nested(node):
    if "leaf_value" in node:
        return round(node["leaf_value"], 4)
    return [node["split_feature"], float(f"{node['threshold']:.6g}"), nested(node["left_child"]), nested(node["right_child"])]


def directions_of(columns):
    return [1 if name in FOR or name.startswith(FOR_SIGNALS) else -1 if name in AGAINST else 0 for name in columns]


def targets_of(given, table, labels):
    """A pair that is the same only in some uses is worth little. A short form is the exception, since it gets a one-way rule."""
    if "abbreviation.fit" not in given["columns"]:
        return labels
    abbreviates = table[:, given["columns"].index("abbreviation.fit")] >= 0.5
    return numpy.where((labels == 0.5) & ~abbreviates, 0.2, labels)


def grow(table, columns, labels, weights, trees):
    return lightgbm.train(SETTINGS | (SMALL if "typedBy" in columns else {}) | {"monotone_constraints": directions_of(columns)}, lightgbm.Dataset(table, labels, weight=weights), trees)


def read_rows(folder):
    given = json.loads(pathlib.Path(folder, "rows.json").read_text())
    table = numpy.fromfile(pathlib.Path(folder, "features.f32"), numpy.float32).reshape(len(given["rows"]), -1)
    return given, table, *(numpy.array([row[key] for row in given["rows"]], float) for key in ("label", "weight"))


if __name__ == "__main__":
    given, table, labels, weights = read_rows(sys.argv[1])
    forests = {}
    for name, columns in given["forests"].items():
        model = grow(table[:, [given["columns"].index(column) for column in columns]], columns, targets_of(given, table, labels), weights, TREES[name])
        forests[name] = {"columns": columns, "trees": [nested(tree["tree_structure"]) for tree in model.dump_model()["tree_info"]]}
    print(json.dumps(forests))
