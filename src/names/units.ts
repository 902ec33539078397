// Units of measure, and the ways in which people write them.

/** Units are separated by commas, and their spellings by spaces. */
const unitsIn = (list: string): string[][] =>
  list.split(/,\s+/).map((unit) => unit.split(' ').map((spelling) => spelling.replace('_', ' ')));

/** The spellings of each unit that product catalogues use. */
export const CATALOGUE_UNITS =
  unitsIn(`in inch inches, ft foot feet, yd yard yards, mm millimeter, cm centimeter, m meter meters metre metres,
  sq_ft sqft square_foot square_feet, cu_ft cuft cubic_foot cubic_feet, gal gallon gallons, qt quart quarts,
  l liter liters litre litres, ml milliliter, oz ounce ounces, lb lbs pound pounds, g gram grams, kg kilogram, mg milligram,
  v volt volts, w watt watts, kw kilowatt, amp amps, mah, ah, hz, ghz, hp horsepower, btu btus, psi, cfm, gpm, gpf, rpm, mph, cc,
  gauge ga, mb megabyte, gb gig gigabyte, tb terabyte, mp megapixel, pack pk, piece pieces pc pcs, count ct, hour hours hr,
  degree degrees deg, ton tons`);

const OTHER_UNITS =
  unitsIn(`mcg ug microgram micrograms, ng nanogram, mmol, umol, meq, iu, dl, cl, ul, nm, um, km kilometer kilometre,
  mile miles, kb kilobyte, mv, kv, mw, khz, mhz`);
/** Units that count items. `unitOf` ignores them, because a "4 pack" may be the same as a "4 count". */
const COUNTERS = /^(pack|piece|count)$/;

const UNIT_OF = new Map(
  [...CATALOGUE_UNITS, ...OTHER_UNITS].flatMap((spellings) =>
    COUNTERS.test(spellings[0]) ? [] : spellings.map((spelling) => [spelling, spellings[0]]),
  ),
).set('cc', 'ml');

/** The canonical spelling of a unit, or undefined if the word is not a unit. */
export const unitOf = (word: string): string | undefined =>
  UNIT_OF.get(word) ?? UNIT_OF.get(word.replace(/(?<=.{4})s$/, ''));
