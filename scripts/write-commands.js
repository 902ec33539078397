// Rewrites the tables of docs/commands.md from the settings. With --check, it only says whether they are current.
import { readFileSync, writeFileSync } from 'node:fs';
import { groupBy } from '../dist/base/collections.js';
import { COMMANDS } from '../dist/cli/commands.js';
import { ONLY_FOR } from '../dist/training/settings.js';

const PAGE = new URL('../docs/commands.md', import.meta.url);
const MARKER = '<!-- scripts/write-commands.js writes what follows. -->';
const [contrastive, siamese, triplet, ...others] = COMMANDS;

const code = (value) => `\`${value}\``;
const meaning = ({ help, choices }) => (choices ? `${help}: ${choices.map(code).join(', ')}` : help);
const label = ({ name, fallback }) => code(fallback === undefined ? `--${name}` : `--${name}=${fallback}`);
const table = (flags) =>
  ['| Flag | Meaning |', '|---|---|', ...flags.map((flag) => `| ${label(flag)} | ${flag.meaning} |`)].join('\n');

/** A switch that is off needs no default. */
const shown = (value) => (value === false ? undefined : value);

function trainingDefault(name) {
  const defaults = Object.entries({ contrastive, siamese, triplet })
    .filter(([loss, { settings }]) => settings[name] && (ONLY_FOR[name] ?? loss) === loss)
    .map(([, { settings }]) => shown(settings[name].default));
  return new Set(defaults).size > 1 ? defaults.map((value) => value ?? '').join('/') : defaults[0];
}

const flagsOf = (command, defaultOf = (name) => shown(command.settings[name].default)) =>
  Object.entries(command.settings).map(([name, setting]) => ({
    name,
    meaning: meaning(setting),
    fallback: defaultOf(name),
  }));

const sections = [
  { ...contrastive, title: 'train, train_siamese, train_triplet', flags: flagsOf(contrastive, trainingDefault) },
  ...others.map((command) => ({
    ...command,
    title: [command.name, command.operands ?? []].flat().join(' '),
    flags: flagsOf(command),
  })),
];

// A flag that means the same in several commands is explained once.
const keyOf = (flag) => `${flag.name} ${flag.meaning}`;
const uses = groupBy(
  sections.flatMap(({ flags }) => flags),
  keyOf,
);
const isShared = (flag) => uses.get(keyOf(flag)).length > 1;
const sameNames = groupBy([...uses.values()].map(([first]) => first).filter(isShared), ({ name }) => name);

function sectionText({ title, summary, examples, flags }) {
  const [shared, own] = [true, false].map((wanted) => flags.filter((flag) => isShared(flag) === wanted));
  const parts = [`## ${title}`, `${summary}.`, `\`\`\`sh\n${examples[0]}\n\`\`\``];
  if (own.length > 0) parts.push(table(own));
  if (shared.length > 0) parts.push(`[Shared](#shared-flags): ${shared.map(label).join(', ')}.`);
  return parts.join('\n\n');
}

/** Where one name has several shared meanings, each says which commands it is for. */
function sharedRow(flag) {
  const users = sections
    .filter(({ flags }) => flags.some((one) => keyOf(one) === keyOf(flag)))
    .map(({ name }) => code(name));
  const isAmbiguous = sameNames.get(flag.name).length > 1;
  return { name: flag.name, meaning: isAmbiguous ? `In ${users.join(', ')}: ${flag.meaning}` : flag.meaning };
}

const shared = [...sameNames.keys()].sort().flatMap((name) => sameNames.get(name).map(sharedRow));
const current = readFileSync(PAGE, 'utf8');
const body = [...sections.map(sectionText), `## Shared flags\n\n${table(shared)}`].join('\n\n');
const fresh = `${current.split(MARKER)[0]}${MARKER}\n\n${body}\n`;
if (!process.argv.includes('--check')) writeFileSync(PAGE, fresh);
else if (fresh !== current) throw new Error('docs/commands.md is out of date: run node scripts/write-commands.js');
