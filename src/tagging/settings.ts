import { choice, flag, integer, text, texts, unset } from '../base/settings.js';
import { LINES_SETTING } from '../corpus/lines.js';
import { CORPUS_SETTINGS, ID_FIELD_SETTING, PERIOD_SETTING } from '../formats/corpus/document.js';
import { LIST_SETTINGS } from '../formats/lists/settings.js';
import { RUN_SETTINGS } from '../store/settings.js';

/** The sets that mentions are linked to, and the run that disambiguates them. */
export const MENTION_SETTINGS = {
  synonyms: text(
    undefined,
    "Synonym sets: Solr rules, a table, JSON, OBO, SKOS or another list; the run's own unless given",
  ),
  ...LIST_SETTINGS,
  ...RUN_SETTINGS,
  run: text(undefined, 'Folder from discover, or a training run, to disambiguate names that are in several sets'),
};

export const TAGGER_SETTINGS = {
  ...MENTION_SETTINGS,
  encoder: text(
    undefined,
    "Transformer that reads each doubtful mention's context: a name on the Hugging Face hub, or a folder",
  ),
  match: unset(
    choice(
      ['exact', 'smart'],
      "exact ignores only case and hyphens; smart wants acronyms in capitals, follows a document's definitions and finds inflections. Smart with --encoder or a run that has priors, and else exact",
    ),
  ),
  forms: flag(false, "With --run, also find the forms of discover's terms, such as plurals"),
};

/** What `evaluate` takes to score tagging. */
export const ANNOTATED_SETTINGS = {
  annotated: texts('Score tagging against this annotated text, in place of a test split'),
  entity_type: texts('Count only the annotations of this type, such as Disease'),
  ...PERIOD_SETTING,
  ...TAGGER_SETTINGS,
  ...CORPUS_SETTINGS,
};

export const TAG_SETTINGS = {
  ...TAGGER_SETTINGS,
  replace: flag(false, "Write the text itself, with each mention replaced by its set's first name"),
  ...CORPUS_SETTINGS,
  ...ID_FIELD_SETTING,
  ...LINES_SETTING,
};

export const COUNT_SETTINGS = {
  ...TAGGER_SETTINGS,
  format: choice(['table', 'csv', 'json'], 'Output format'),
  top: integer(undefined, [1, 1e9], 'Only this many concepts, the most frequent'),
  html: text(undefined, 'Also draw stacked bars into this file'),
  ...PERIOD_SETTING,
  ...CORPUS_SETTINGS,
  ...LINES_SETTING,
};
