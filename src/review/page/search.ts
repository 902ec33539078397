/** How well the best of some names matches: 0 exactly, 1 as a word, 2 at a word's start, 3 anywhere, and -1 not at all. */
function matchRank(names: string[], query: string): number {
  const ranks = names.map((given) => {
    const name = given.toLowerCase();
    if (!name.includes(query)) return 4;
    const spaced = ` ${name.replace(/[-_/]/g, ' ')} `;
    return name === query ? 0 : spaced.includes(` ${query} `) ? 1 : spaced.includes(` ${query}`) ? 2 : 3;
  });
  const best = Math.min(...ranks);
  return best === 4 ? -1 : best;
}

/** The items that have a matching name, the best match first, and otherwise in their order. */
export function searched<Item>(items: Item[], namesOf: (item: Item) => string[], typed: string): Item[] {
  const query = typed.trim().toLowerCase();
  if (!query) return items;
  const ranked = items.map((item) => ({ item, rank: matchRank(namesOf(item), query) }));
  return ranked
    .filter(({ rank }) => rank >= 0)
    .sort((x, y) => x.rank - y.rank)
    .map(({ item }) => item);
}
