// Real search engines on loopback, set up from the settings in docs/search.md. .ci/tools installs them.
import { chmodSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { newFile, newFolder, read } from './files.js';
import { mustRun, startProgram } from './process.js';

const tool = (path) => join(PACKAGE_ROOT, '.cache/ci', path);
export const java = (jars, name, ...args) => [
  '-cp',
  tool(`${jars}/*`),
  join(PACKAGE_ROOT, 'test/system/engines', name),
  ...args,
];
const documented = (language) =>
  [...read(PACKAGE_ROOT, 'docs/search.md').matchAll(/```(\w+)\n(.*?)```/gs)]
    .filter((block) => block[1] === language)
    .map((block) => block[2].trim());

async function call(method, url, body, type = 'application/json') {
  const response = await fetch(url, {
    method,
    body: typeof body === 'object' ? JSON.stringify(body) : body,
    headers: { 'content-type': type },
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`${method} ${url} gave ${response.status}: ${text.slice(0, 2000)}`);
  return JSON.parse(text);
}

async function withServer(server, use) {
  try {
    return await use();
  } finally {
    server.child.kill('SIGKILL');
    await server.ended;
  }
}

// Each engine indexes `documents` ({ id, title, brand }) with the exported `rules`. It calls `use` with two searches in which
// every word must match, one with the rules and one without. They give ids, the best first.

export function withSolr(rules, documents, use) {
  const home = newFolder();
  const fields =
    '<fieldType name="string" class="solr.StrField"/><uniqueKey>id</uniqueKey><field name="id" type="string"/><field name="title" type="string"/><field name="brand" type="string"/>';
  const files = {
    'solr.xml': '<solr/>',
    'shop/core.properties': 'name=shop',
    'shop/conf/synonyms.txt': rules,
    'shop/conf/schema.xml': `<schema name="shop" version="1.6">${fields}${documented('xml')[0]}</schema>`,
    'shop/conf/solrconfig.xml':
      '<config><luceneMatchVersion>9.12</luceneMatchVersion><schemaFactory class="ClassicIndexSchemaFactory"/><requestHandler name="/select" class="solr.SearchHandler"/></config>',
  };
  for (const [name, content] of Object.entries(files)) newFile(content, name, home);
  const server = startProgram('java', java('solr', 'StartSolr.java', home));
  return withServer(server, async () => {
    const url = `http://127.0.0.1:${(await server.until(/listening on (\d+)\./))[1]}/solr/shop`;
    await call('POST', `${url}/update?commit=true`, documents);
    const search = (changed) => async (q) => {
      const parameters = new URLSearchParams({
        ...Object.fromEntries(new URLSearchParams(documented('text')[0])),
        ...changed,
        q,
        fl: 'id',
      });
      return (await call('GET', `${url}/select?${parameters}`)).response.docs.map(({ id }) => id);
    };
    return use(search({}), search({ qf: 'text' }));
  });
}

export function withOpenSearch(rules, documents, use) {
  const server = startProgram('java', java('opensearch', 'StartOpenSearch.java', newFolder()));
  return withServer(server, async () => {
    const url = `http://127.0.0.1:${(await server.until(/listening on (\d+)\./))[1]}/shop`;
    const [mappings, query] = documented('json');
    await call('PUT', url, rules);
    await call('PUT', `${url}/_mapping`, mappings);
    const lines = documents
      .flatMap(({ id, ...fields }) => [{ index: { _id: id } }, fields])
      .map((line) => `${JSON.stringify(line)}\n`);
    await call('POST', `${url}/_bulk?refresh=true`, lines.join(''), 'application/x-ndjson');
    // The documented way to update the rules.
    for (const [method, path, body] of [
      ['POST', '_close'],
      ['PUT', '_settings', rules],
      ['POST', '_open'],
    ])
      await call(method, `${url}/${path}`, body);
    const search = (changed) => async (text) => {
      const body = JSON.parse(query);
      Object.assign(body.query.multi_match, changed, { query: text });
      return (await call('POST', `${url}/_search`, body)).hits.hits.map(({ _id }) => _id);
    };
    return use(search({}), search({ fields: ['text'] }));
  });
}

export async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export async function withMeilisearch(rules, documents, use) {
  const address = `127.0.0.1:${await freePort()}`;
  const server = startProgram(tool('meilisearch/bin/meilisearch'), ['--http-addr', address, '--no-analytics'], {
    cwd: newFolder(),
  });
  return withServer(server, async () => {
    await server.until(/listening on|starting in/i);
    // It says so just before it opens its port.
    for (let tries = 0; tries < 100 && !(await fetch(`http://${address}/health`).catch(() => undefined)); tries++)
      await sleep(100);
    const finish = async (method, path, body) => {
      const { taskUid } = await call(method, `http://${address}/indexes/${path}`, body);
      for (;;) {
        const { status, error } = await call('GET', `http://${address}/tasks/${taskUid}`);
        if (error) throw new Error(error.message);
        if (status === 'succeeded') return;
        await sleep(50);
      }
    };
    for (const index of ['shop', 'plain']) {
      await finish('POST', `${index}/documents?primaryKey=id`, documents);
      await finish('PATCH', `${index}/settings`, { typoTolerance: { enabled: false } });
    }
    await finish('PUT', 'shop/settings/synonyms', rules);
    const search = (index) => async (q) =>
      (
        await call('POST', `http://${address}/indexes/${index}/search`, { q: `${q} `, matchingStrategy: 'all' })
      ).hits.map(({ id }) => id);
    return use(search('shop'), search('plain'));
  });
}

/** A thesaurus has to lie in the server's share folder, so this runs a copy of the installation, in single-user mode. */
export async function withPostgres(rules, documents, use) {
  const [version] = readdirSync('/usr/lib/postgresql');
  const home = mkdtempSync(join(tmpdir(), 'synonymnet-postgres-'));
  const asUser = (program, args, input) => {
    const command = [join(home, 'usr/lib/postgresql', version, 'bin', program), ...args];
    const [first, ...rest] = process.getuid() === 0 ? ['runuser', '-u', 'nobody', '--', ...command] : command;
    return mustRun(first, rest, { input, cwd: home });
  };
  const literal = (text) => `'${text.replaceAll("'", "''")}'`;
  async function sql(statements) {
    const { stdout, stderr } = await asUser('postgres', ['--single', '-D', 'data', 'postgres'], `${statements}\n`);
    if (/ERROR/.test(stderr)) throw new Error(stderr);
    return [...stdout.matchAll(/1: id = "(.*?)"/g)].map(([, id]) => id);
  }
  try {
    chmodSync(home, 0o777);
    await mustRun('cp', [
      '-rL',
      '--parents',
      `/usr/lib/postgresql/${version}`,
      `/usr/share/postgresql/${version}`,
      home,
    ]);
    writeFileSync(join(home, 'usr/share/postgresql', version, 'tsearch_data/found.ths'), rules);
    await asUser('initdb', ['-D', 'data', '-E', 'UTF8', '--locale', 'C.UTF-8', '--no-sync']);
    const rows = documents.map(({ id, title, brand }) => `(${literal(id)}, ${literal(`${title}, ${brand}`)})`);
    await sql(`${documented('sql')[0]}\nCREATE TABLE shop AS SELECT * FROM (VALUES ${rows}) AS given(id, text);`);
    const search = (vector) => (query) =>
      sql(`SELECT id FROM shop WHERE (${vector}) @@ plainto_tsquery('english', ${literal(query)});`);
    return await use(
      search(/Index (.*), and search/.exec(documented('sql')[0])[1]),
      search("to_tsvector('english', text)"),
    );
  } finally {
    rmSync(home, { recursive: true, force: true });
  }
}
