import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { mapValues } from '../../src/base/collections.js';
import { fixture, newFolder } from './files.js';

export function copyOfRelease(release) {
  const folder = newFolder();
  cpSync(fixture(`released/${release}`), folder, { recursive: true });
  return (name) => join(folder, name);
}

/** Numbers may differ in their last digits, a quote by the spaces at its edges, and an error by its words. */
export function like(value, key) {
  if (typeof value === 'number') return expect.closeTo(value, 3);
  if (key === 'error' || key === 'version') return expect.any(String);
  if (key === 'before' || key === 'after') return expect.toSatisfy((text) => text.trim() === value.trim());
  if (key === 'text') return expect.toSatisfy((text) => text.replaceAll(' ', '') === value.replaceAll(' ', ''));
  if (Array.isArray(value)) return value.map((item) => like(item));
  return value && typeof value === 'object' ? mapValues(value, like) : value;
}
