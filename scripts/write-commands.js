// Rewrites the tables of docs/commands.md from the settings. With --check, it only says whether they are current.
import { readFileSync, writeFileSync } from 'node:fs';
import { COMMANDS } from '../dist/cli/commands.js';
import { ONLY_FOR } from '../dist/training/settings.js';

const PAGE = new URL('../docs/commands.md', import.meta.url);
const MARKER = '<!-- scripts/write-commands.js writes what follows. -->';
const [contrastive, siamese, triplet, ...others] = COMMANDS;

const code = (value) => (value === undefined ? '' : `\`${value}\``);
const table = (header, rows) =>
  [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
const meaning = ({ help, choices }) => (choices ? `${help}: ${choices.map(code).join(', ')}` : help);

function section(title, command, columns) {
  const applies = (name, label) => (ONLY_FOR[name] ?? label) === label;
  const defaults = (name) =>
    columns.map(([label, { settings }]) => (applies(name, label) ? code(settings[name]?.default) : ''));
  const rows = Object.entries(command.settings).map(([name, setting]) => [
    code(`--${name}`),
    ...defaults(name),
    meaning(setting),
  ]);
  const examples = columns.flatMap(([, own]) => own.examples).join('\n');
  return `## ${title}\n\n${command.summary}.\n\n\`\`\`sh\n${examples}\n\`\`\`\n\n${table(['Flag', ...columns.map(([label]) => label), 'Meaning'], rows)}\n`;
}

const sections = [
  section('train, train_siamese, train_triplet', contrastive, Object.entries({ contrastive, siamese, triplet })),
  ...others.map((command) =>
    section([command.name, command.operands ?? []].flat().join(' '), command, [['Default', command]]),
  ),
];
const current = readFileSync(PAGE, 'utf8');
const fresh = `${current.split(MARKER)[0]}${MARKER}\n\n${sections.join('\n')}`;
if (!process.argv.includes('--check')) writeFileSync(PAGE, fresh);
else if (fresh !== current) throw new Error('docs/commands.md is out of date: run node scripts/write-commands.js');
