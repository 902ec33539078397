import { Fragment, type JSX } from 'preact';

export const SIGNAL_MEANINGS: Record<string, string> = {
  spelling: 'How many runs of letters the names share.',
  abbreviation: 'How well the shorter name fits as an abbreviation of the longer.',
  brackets: 'How often one name follows the other in brackets.',
  vectors: "The cosine of the names' word vectors, as learned from this text.",
  contexts: 'How well the network matches their contexts.',
  passages: 'How often they occur in the same passages.',
  encoder: 'How alike the pretrained transformer finds them.',
};

const TOPICS = {
  'The question':
    'Should a search for one name also find the other? "Same" puts that pair into the file, and nothing more. Two accepted pairs that share a name become one set only if the pairs between them score well too, or if you merge them under Rules. "Different", "broader" and "narrower" keep a pair out. "Unsure" leaves it to its score.',
  'The score':
    'The probability that the two names mean the same in this text. Of the pairs at 0.4, about four in ten are right. A pair from the threshold up is in the file, unless its card gives a reason why not.',
  'The arrow':
    '"a → b" is a one-way rule: a search for a also finds b, and not the reverse. An ambiguous short form gets one, and so does a word from the query log. You can change a direction under Rules.',
  'The order':
    'The queue starts with what would improve the file most: common pairs that are likely to be missing from it, or wrong in it. It learns from your answers. Some questions are drawn at random from the file, and give the estimate of its precision at the top. Stop when that is high enough, and few questions are still worth a "same".',
  Keys: 'j and k move. a is same, r different, b broader (the second name is more general), n narrower, and s unsure. u undoes your last action. / searches, and 1 to 4 change the view.',
};

function Definitions({ of }: { of: [string, string][] }): JSX.Element {
  return (
    <dl>
      {of.map(([name, meaning]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{meaning}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

export function Help({ signalNames }: { signalNames: string[] }): JSX.Element {
  return (
    <>
      <Definitions of={Object.entries(TOPICS)} />
      <h2>Signals</h2>
      <p>
        The bars under a pair show some of the evidence behind its score, each from 0 to 1. A true synonym often has
        only one or two.
      </p>
      <Definitions of={signalNames.map((name) => [name, SIGNAL_MEANINGS[name]])} />
    </>
  );
}
