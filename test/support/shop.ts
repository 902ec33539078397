// A made-up catalogue, in which people type some words that the titles never have.
import { range } from '../../src/base/collections.js';
import { discover } from '../../src/index.js';
import { newFile, newFolder } from './files.js';

const PRODUCTS = [
  'Reciprocating saw with blade',
  'Porcelain floor tile',
  'Title holder for desk',
  'Pole saw with battery',
  'Cordless drill kit 18-Volt',
  'Trash can with lid',
  '60 in. vanity top',
  'Dorm rug',
  'Door knob',
  'Stud 2 in. x 4 in. of fir',
  'Dog bed',
  'String trimmer with line',
  'Plaster of paris 32 oz.',
  'Glue in a bottle 8 oz.',
];
const KINDS = ['black', 'green', 'compact', 'large', 'steel'];
export const TITLES = range(40).flatMap((size) =>
  PRODUCTS.map((title, at) => ({
    id: `p${at}-${size}`,
    title: `${KINDS[size % KINDS.length]} ${title} in size ${size * 14 + at}00`,
  })),
);
export const CATALOGUE = `sku\ttitle\n${TITLES.map(({ id, title }) => `${id}\t${title}\n`).join('')}`;

/** Each query, with a kind in front, leads to the products of that kind. */
export const clicksOf = (wanted) =>
  `query\tsku\n${Object.entries(wanted)
    .flatMap(([query, title]) =>
      range(10).map(
        (size) =>
          `${KINDS[size % KINDS.length]} ${query}\tp${PRODUCTS.findIndex((one) => one.includes(title))}-${size}\n`,
      ),
    )
    .join('')}`;

export async function discoveredShop(options = {}) {
  const out = options.out ?? newFolder();
  await discover([newFile(CATALOGUE, 'catalogue.tsv')], {
    out,
    text_field: 'title',
    dim: 16,
    epochs: 2,
    network_steps: 0,
    threads: 1,
    ...options,
  });
  return { out };
}
