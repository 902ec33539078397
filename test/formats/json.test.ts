import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseData, parseJson } from '../../src/formats/json.js';

test('a fault in JSON is reported with its line, and with a cure of one line', () => {
  const fault = fc.constantFrom('// note', '```', "'x',", 'NaN,', '"x" 1,', '{"a": 1,},');
  const property = fc.property(fc.nat(30), fault, fc.nat(30), (before, wrong, after) => {
    const text = `[\n${'"good",\n'.repeat(before)}${wrong}\n${'"good",\n'.repeat(after)}0]`;
    expect(() => parseJson(text, 'f.json')).toThrow(new RegExp(`^f.json:${before + 2} is not valid JSON\n.*$`));
  });
  fc.assert(property);
});

test('JSON that ends early is reported at its last line', () => {
  expect(() => parseJson('{\n"a":\n', 'f.jsonl', 7)).toThrow(/^f.jsonl:8 /);
});

test('a long integer keeps every digit, and other numbers and strings stay as they are', () => {
  const property = fc.property(
    fc.bigInt({ min: 2n ** 53n, max: 10n ** 25n }),
    fc.double({ noNaN: true, min: -1e15, max: 1e15 }),
    (id, other) =>
      void expect(parseData(`{"id":${id},"ids":[-${id}],"text":"a ${id}","x":${other},"y":0.${id}}`, 'f.json')).toEqual(
        {
          id: `${id}`,
          ids: [`-${id}`],
          text: `a ${id}`,
          x: Number(`${other}`),
          y: Number(`0.${id}`),
        },
      ),
  );
  fc.assert(property);
});
