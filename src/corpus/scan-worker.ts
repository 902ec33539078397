import { serveRequests } from '../base/worker-threads.js';
import { type packMarking, scannerOf } from './scanner.js';
import { TermList } from './term-list.js';

await serveRequests(({ terms, ...others }: ReturnType<typeof packMarking>) =>
  scannerOf({ ...others, terms: terms && { ...terms, list: new TermList(terms.entries) } }),
);
