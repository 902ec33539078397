// SKOS thesauri, and OWL ontologies with OBO's synonyms, in Turtle, N-Triples or RDF/XML.

import { Readable, type Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type Quad, StreamParser } from 'n3';
import { append } from '../../base/collections.js';
import { InputError, messageOf, SynonymNetError } from '../../base/errors.js';
import { detached } from '../../base/strings.js';
import { xmlWithinNesting } from '../xml.js';
import { type List, type ListReader, notRead, withIds } from './list.js';

const SKOS = 'http://www.w3.org/2004/02/skos/core#';
const SKOS_XL = 'http://www.w3.org/2008/05/skos-xl#';
const BASE = 'file:///list';

/** The order of label properties within a set. The label with the lowest rank becomes the preferred name. */
const RANKS = new Map([
  [`${SKOS}prefLabel`, 0],
  [`${SKOS_XL}prefLabel`, 0],
  ['http://www.w3.org/2000/01/rdf-schema#label', 1],
  [`${SKOS}altLabel`, 2],
  [`${SKOS_XL}altLabel`, 2],
  ['http://www.geneontology.org/formats/oboInOwl#hasExactSynonym', 2],
  [`${SKOS}hiddenLabel`, 3],
  [`${SKOS_XL}hiddenLabel`, 3],
]);
const NO_CONCEPT = /#(ConceptScheme|(Ordered)?Collection|Ontology|Axiom|Label|\w*Property)$/;

interface Literal {
  text: string;
  language: string;
}

/** In SKOS-XL a label is a node, whose text may come later. */
type Label = { rank: number; value: Literal | string };

class Labels {
  private readonly ofSubject = new Map<string, Label[]>();
  private readonly ofNode = new Map<string, Literal>();
  private readonly excluded = new Set<string>();

  add({ subject, predicate: { value: property }, object }: Quad): void {
    const rank = RANKS.get(property);
    const literal = (): Literal | undefined =>
      object.termType === 'Literal'
        ? { text: detached(object.value), language: object.language.toLowerCase().split('-')[0] }
        : undefined;
    if (rank !== undefined)
      append(this.ofSubject, detached(subject.value), { rank, value: literal() ?? detached(object.value) });
    else if (property === `${SKOS_XL}literalForm`)
      this.ofNode.set(detached(subject.value), literal() ?? { text: '', language: '' });
    else if (
      property.endsWith('#type')
        ? NO_CONCEPT.test(object.value)
        : property.endsWith('owl#deprecated') && object.value === 'true'
    )
      this.excluded.add(detached(subject.value));
  }

  /** A set for each concept and language. A label without a language belongs to each. */
  *sets(): Generator<[string, string[]]> {
    for (const [subject, labels] of this.ofSubject) {
      if (this.excluded.has(subject)) continue;
      const literals = labels
        .sort((a, b) => a.rank - b.rank)
        .flatMap(({ value }) => (typeof value === 'string' ? (this.ofNode.get(value) ?? []) : value));
      const languages = [...new Set(literals.map(({ language }) => language))].filter(Boolean);
      for (const one of languages.length > 0 ? languages : [''])
        yield [
          subject.replace(BASE, ''),
          literals.filter(({ language }) => !language || language === one).map(({ text }) => text),
        ];
    }
  }
}

async function readRdf(pieces: AsyncIterable<string>, name: string, parser: unknown, syntax: string): Promise<List> {
  const labels = new Labels();
  try {
    await pipeline(Readable.from(pieces), parser as Transform, async (quads: AsyncIterable<Quad>) => {
      for await (const quad of quads) labels.add(quad);
    });
  } catch (error) {
    if (error instanceof SynonymNetError || (error as Error).name === 'AbortError') throw error;
    const [, ...places] = /^(?:Line )?(\d+)|on line (\d+)\.$/.exec(messageOf(error)) ?? [];
    throw new InputError(
      `${[name, ...places.filter(Boolean)].join(':')} is not valid ${syntax}`,
      `Mend it: ${messageOf(error).replace(/\s+/g, ' ').slice(0, 160)}`,
    );
  }
  const rules = withIds(labels.sets());
  if (rules.length === 0) throw notRead(name, `is ${syntax} without SKOS labels`);
  return { rules, remarks: [`read as SKOS in ${syntax}, a set for each concept and language`] };
}

export const readTurtle: ListReader = ({ pieces, name }) =>
  readRdf(pieces, name, new StreamParser({ baseIRI: BASE }), 'Turtle');

export const readRdfXml: ListReader = async ({ pieces, name }) => {
  const { RdfXmlParser } = await import('rdfxml-streaming-parser');
  const parser = new RdfXmlParser({
    baseIRI: BASE,
    trackPosition: true,
    validateUri: false,
    allowDuplicateRdfIds: true,
  });
  return readRdf(xmlWithinNesting(pieces, name), name, parser, 'RDF/XML');
};
