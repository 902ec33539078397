import type { Quote } from '../../base/strings.js';
export const byId = <E extends HTMLElement>(id: string): E => document.getElementById(id) as E;

export const pageData = <Data>(): Data => JSON.parse(byId('data').textContent as string);

/** Creates an element. String children become text nodes, and are never parsed as HTML. */
export function make(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

export function quotation({ before, term, after }: Quote, className = ''): HTMLElement {
  return make('p', className, before, make('mark', '', term), after);
}
