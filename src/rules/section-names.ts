/** By the name that `export --only` takes, each section's heading, in the order of the file. */
export const SECTIONS = {
  own: 'Your own rules',
  field: 'Synonyms of the field',
  abbreviations: 'Abbreviations',
  spellings: 'Spellings',
  general: 'General words',
  logs: 'Rules from logs',
  measures: 'Measures and units',
  plurals: 'Plurals',
};
export type SectionName = keyof typeof SECTIONS;
export const SECTION_NAMES = Object.keys(SECTIONS) as SectionName[];
