import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJson } from '../../src/formats/json.js';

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
