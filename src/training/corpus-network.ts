// A trained network with its corpus's terms and contexts. It encodes and matches those contexts, and new text.

import type { Span } from '../base/strings.js';
import { Contexts } from '../corpus/contexts.js';
import type { TermList } from '../corpus/term-list.js';
import { Topics } from '../corpus/topics.js';
import { Encodings } from '../model/encodings.js';
import { type Matched, matchVectors } from '../model/match-vectors.js';
import type { Network } from '../model/network.js';
import { plainToken } from '../text/entity.js';
import type { TermMatch } from '../text/matcher.js';
import { type Sentence, sentencesOf } from '../text/sentences.js';
import { Tokens } from '../text/tokenizer.js';
import type { Vocabulary } from '../vectors/vocabulary.js';

export interface Corpus {
  terms: TermList;
  /** The token that stands for each term in `contexts`. */
  tokens: string[];
  counts: Int32Array;
  contexts: Contexts;
  contextsOf: Int32Array[];
  wordCounts: Int32Array;
}

export class CorpusNetwork {
  readonly topics: Topics;
  private readonly tokenizer = new Tokens();
  private readonly findTerms: (tokens: Tokens) => TermMatch[];

  /** `masked` says that the network was trained with the term masked, so it is masked in encoding too. */
  constructor(
    readonly corpus: Corpus,
    readonly network: Network,
    private readonly vocabulary: Vocabulary,
    private readonly masked: boolean,
  ) {
    this.topics = new Topics(corpus.contexts, corpus.wordCounts, vocabulary);
    this.findTerms = corpus.terms.finder();
  }

  stored(context: number): Sentence {
    const [before, term, after] = this.corpus.contexts.words(context);
    return { words: [...before, term, ...after], at: before.length };
  }

  /** Tokenises a text as the corpus was, and returns the sentence around each span. The spans must not overlap. */
  read(text: string, spans: Span[]): { words: string[]; sentences: Sentence[] } {
    const tokens = this.tokenizer.read(text);
    const taken = new Uint8Array(text.length);
    for (const { start, end } of spans) taken.fill(1, start, end);
    const free = this.findTerms(tokens).filter(({ start, end }) => !taken.subarray(start, end).includes(1));
    const marked = spans.map((span, index) => ({
      start: span.start,
      end: span.end,
      index,
      term: this.corpus.terms.find(text.slice(span.start, span.end)),
    }));
    const all: (Span & { term?: number; index?: number })[] = [...free, ...marked].sort((a, b) => a.start - b.start);
    const sentences: Sentence[] = spans.map(() => ({ words: ['_UNK'], at: 0 }));
    const words = sentencesOf(tokens, all).flatMap((pieces) => {
      const sentenceWords = pieces.map(
        ({ text: word, mention }) => this.corpus.tokens[mention?.term ?? -1] ?? plainToken(word),
      );
      for (const [at, { mention }] of pieces.entries())
        if (mention?.index !== undefined) sentences[mention.index] = { words: sentenceWords, at };
      return sentenceWords;
    });
    return { words, sentences };
  }

  encode(sentences: Sentence[]): Float32Array[] {
    const { network, vocabulary } = this;
    const [reach, contexts] = [network.settings.context_length, new Contexts()];
    const ids = sentences.map(({ words, at }) => {
      const start = Math.max(0, at - reach);
      const wordIds = words.slice(start, at + reach).map((word) => contexts.tokenTable.add(word));
      return contexts.add(wordIds, at - start);
    });
    const rowOf = vocabulary.rowsOf(contexts.tokenTable.words);
    const entityRow = this.masked ? vocabulary.tokenTable.find('_PAD') : undefined;
    const encodings = Encodings.now(network, { contexts, rowOf, entityRow }, [ids]);
    return ids.map((id) => encodings.vector(id));
  }

  match(left: Float32Array[][], right: Float32Array[][]): Matched[] {
    return matchVectors(this.network, left, right);
  }
}
