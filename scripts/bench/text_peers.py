"""The peers of embed and tag.

usage: text_peers.py gensim|fasttext skipgram|fasttext TEXT OUT EPOCHS THREADS
       text_peers.py flashtext RULES TEXT OUT
Prints the seconds that the work took, without Python's start and imports.
"""
import sys
import time

import fasttext
from flashtext import KeywordProcessor
from gensim.models import FastText, KeyedVectors, Word2Vec


def with_gensim(kind, text, out, epochs, threads):
    settings = dict(vector_size=200, window=5, min_count=3, negative=5, sg=1, epochs=int(epochs), workers=int(threads))
    (FastText if kind == "fasttext" else Word2Vec)(corpus_file=text, **settings).wv.save_word2vec_format(out, binary=True)


def with_fasttext(kind, text, out, epochs, threads):
    subwords = {} if kind == "fasttext" else dict(minn=0, maxn=0, bucket=0)
    model = fasttext.train_unsupervised(text, dim=200, ws=5, minCount=3, neg=5, t=1e-3, lr=0.025, epoch=int(epochs), thread=int(threads), verbose=0, **subwords)
    vectors = KeyedVectors(200)
    vectors.add_vectors(model.words, [model[word] for word in model.words])
    vectors.save_word2vec_format(out, binary=True)


def with_flashtext(rules, text, out):
    processor = KeywordProcessor()
    for names in (line.strip().split(", ") for line in open(rules, encoding="utf-8")):
        processor.add_keywords_from_dict({names[0]: names})
    with open(out, "w", encoding="utf-8") as result:
        result.writelines(map(processor.replace_keywords, open(text, encoding="utf-8")))


start = time.perf_counter()
{"gensim": with_gensim, "fasttext": with_fasttext, "flashtext": with_flashtext}[sys.argv[1]](*sys.argv[2:])
print(time.perf_counter() - start)
