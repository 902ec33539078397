// The messages between the service's HTTP thread and its model thread.
import type { Access } from './access.js';
import type { AnswerOf, RoutePath } from './routes.js';

export interface FrontSetUp {
  port: number;
  host: string;
  access: Access;
  /** The page at /. */
  home: string;
  health: AnswerOf<'/health'>;
}

export interface Question {
  path: RoutePath;
  /** A query, or a body that is not yet parsed. */
  given: Record<string, string> | Uint8Array;
}

export interface Reply {
  status: 200 | 400 | 413 | 500;
  json: Uint8Array<ArrayBuffer>;
}

export interface FromFront {
  /** The port that the server listens on. If it cannot listen, `failure` gives the reason. */
  port?: number;
  failure?: string;
  notice?: string;
  question?: Question;
}
