// Writes input_data/example/shop, the made-up catalogue and query log that the guide for search engineers uses.

import { Random } from '../dist/base/random.js';
import { writeLines } from '../dist/formats/files.js';

/** Each product's names, its materials or kinds, and what is said of it. */
const PRODUCTS = [
  [
    'sofa, couch',
    'velvet, leather, linen, corner',
    'with three seats, with deep cushions, for the living room, with a chaise',
  ],
  [
    'wardrobe, armoire',
    'oak, pine, mirrored, tall',
    'with two doors, with a hanging rail, for the bedroom, with sliding doors',
  ],
  [
    'faucet, tap',
    'chrome, brass, swivel, mixer',
    'with one lever, for the kitchen sink, with a high spout, with a ceramic valve',
  ],
  [
    'refrigerator, fridge',
    'compact, quiet, steel, retro',
    'with a freezer, with an ice maker, with glass shelves, for cold drinks',
  ],
  [
    'rug, carpet',
    'wool, jute, shaggy, woven',
    'with a soft pile, for the hallway floor, with fringes, with a non-slip back',
  ],
  [
    'flashlight, torch',
    'bright, pocket, waterproof, rechargeable',
    'with a long beam, with two batteries, for camping, with a wrist strap',
  ],
  [
    'television, TV',
    'smart, curved, slim, wide',
    'with a remote, with a sharp screen, for streaming, with a wall mount',
  ],
  [
    'bookshelf, book shelf',
    'walnut, narrow, open, low',
    'with five tiers, for the study, for paperbacks, with a back panel',
  ],
  [
    'mattress',
    'foam, firm, sprung, double',
    'with a washable cover, for side sleepers, with a quilted top, for the bed',
  ],
  ['desk', 'folding, standing, bamboo, writing', 'with a cable tray, for the office, with a drawer, with steel legs'],
  [
    'medium density fibreboard (MDF), MDF',
    'primed, plain, thick, veneered',
    'for cabinets, cut to size, for painting, with sanded edges',
  ],
];
const QUERIES = {
  couch: 41,
  'oak wardrobe': 17,
  matress: 12,
  'foam matress': 5,
  wardrobbe: 4,
  'flash light': 9,
  refrigirator: 6,
};

const random = new Random(1);
const lines = PRODUCTS.flatMap((product) => {
  const [names, kinds, uses] = product.map((list) => list.split(', '));
  const title = (name) =>
    `A ${random.pick(kinds)} ${name} ${random.sample(uses, 2).join(' and ')}.`.replace(/^A(?= [aeiou])/, 'An');
  return names.flatMap((name, rank) => Array.from({ length: rank === 0 ? 18 : 12 }, () => title(name)));
});
await writeLines('input_data/example/shop/titles.txt', random.shuffle(lines));
await writeLines(
  'input_data/example/shop/queries.tsv',
  Object.entries(QUERIES).map((row) => row.join('\t')),
);
