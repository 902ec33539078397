// What a release offered is still offered: its names, types, flags and routes.

import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { findCommand, parseArguments } from '../../src/cli/arguments.js';
import { COMMANDS } from '../../src/cli/commands.js';
import * as api from '../../src/index.js';
import { ROUTES } from '../../src/service/routes.js';
import { fixture, newFile, newFolder, read, readJson } from '../support/files.js';
import { mustRun } from '../support/process.js';
import { like } from '../support/released.js';

/** Each release's commit, and how many types it exported. */
const RELEASES = { '8184b2b': 16, b4725b9: 19, f672987: 22 };

describe.each(Object.entries(RELEASES))('release %s', (release, typeCount) => {
  const surface = readJson(fixture(`released/${release}/surface.json`));

  test('every function and class is exported', () =>
    expect(Object.keys(api)).toEqual(expect.arrayContaining(surface.names)));

  test('a program that was written against the released types compiles', async () => {
    const cwd = newFolder();
    const released = read(fixture(`released/${release}/synonymnet.d.ts`));
    const types = Array.from(released.matchAll(/^export (?:interface|type) (\w+)/gm), ([, name]) => name);
    expect(types).toHaveLength(typeCount);
    // What callers pass may grow wider, and what they get may grow richer.
    const checks = types.map((name) => {
      const [from, to] = /Options$|^Task$/.test(name) ? ['old', 'now'] : ['now', 'old'];
      const keys = `export const keysOf${name} = (key: keyof old.${name}): keyof now.${name} => key;`;
      return `export const as${name} = (value: ${from}.${name}): ${to}.${name} => value;\n${keys}`;
    });
    newFile(released, 'old.d.mts', cwd);
    const imports = `import type * as old from './old.mjs';\nimport * as now from ${JSON.stringify(join(PACKAGE_ROOT, 'dist/index.js'))};`;
    newFile([imports, 'export const all: typeof old = now;', ...checks].join('\n'), 'program.mts', cwd);
    const flags = '--strict --noEmit --skipLibCheck --module nodenext --target es2022 program.mts'.split(' ');
    await mustRun(process.execPath, [join(PACKAGE_ROOT, 'node_modules/typescript/bin/tsc'), ...flags], { cwd });
  });

  test.each(surface.commands)(
    '$name takes every flag, with its default and its choices',
    ({ name, operands, flags }) => {
      const command = findCommand(COMMANDS, name);
      if (operands) expect(parseArguments(command, ['x']).operands).toEqual(['x']);
      for (const { name: flag, kind, choices, fallback } of flags) {
        const example = flag === 'as_of' ? '2020-12-31' : { boolean: false, number: 1, text: 'x' }[kind];
        for (const value of choices ?? [fallback ?? example])
          for (const args of [[`--${flag}=${value}`], [`--${flag.replaceAll('_', '-')}`, String(value)]])
            expect(parseArguments(command, args).given).toEqual({ [flag]: value });
        expect([flag, command.settings[flag].default]).toEqual([flag, fallback]);
      }
    },
  );

  test('every route answers as it did, and as its description says', async () => {
    const service = await api.serve(await api.openRun(fixture(`released/${release}/found`)), { port: 0 });
    for (const { path, body, status, answer } of surface.routes) {
      const response = await fetch(service.url + path, body && { method: 'POST', body: JSON.stringify(body) });
      const found = await response.json();
      // The first release ranked "acute renal failure" above "color" for the unseen "colours". Only its first choice is held.
      const isUnseen = answer.known === false;
      const [first] = answer.neighbours ?? [];
      if (isUnseen) found.neighbours.length = 1;
      const expected = isUnseen
        ? { ...like(answer), neighbours: [{ ...like(first), score: expect.any(Number) }] }
        : like(answer);
      expect([path, response.status, found]).toMatchObject([path, status, expected]);
      if (status === 200) expect(ROUTES[path.split('?')[0]].answer.parse(found)).toEqual(found);
    }
    expect(await (await fetch(service.url)).text()).toContain('<form id="similar">');
    const { paths } = await (await fetch(`${service.url}/openapi.json`)).json();
    expect(paths['/similar'].get.parameters).toMatchObject([
      { name: 'term', required: true, schema: { maxLength: 200 } },
      { name: 'k', required: false, schema: { type: 'integer', minimum: 1, maximum: 100, default: 10 } },
    ]);
    expect(paths['/link'].post.requestBody.content['application/json'].schema.required).toEqual(['text']);
    await service.close();
  });
});
