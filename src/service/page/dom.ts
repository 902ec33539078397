import type { Quote } from '../../base/strings.js';
export const byId = <E extends HTMLElement>(id: string): E => document.getElementById(id) as E;

export const pageData = <Data>(): Data => JSON.parse(byId('data').textContent as string);

/** Strings among the children stay text. */
export function make(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

export function quotation({ before, term, after }: Quote, className = ''): HTMLElement {
  return make('p', className, before, make('mark', '', term), after);
}
