// Requests go to the model one at a time, so that those whose client has disconnected can be skipped.
import type { ServerResponse } from 'node:http';
import type { Question, Reply } from './messages.js';

interface Waiting {
  question: Question;
  resolve(reply: Reply): void;
}

export class Queue {
  private readonly waiting = new Set<Waiting>();
  private current?: Waiting;

  constructor(private readonly send: (question: Question) => void) {}

  /** The promise never settles if `response` closes while the request is still queued. */
  ask(question: Question, response: ServerResponse): Promise<Reply> {
    return new Promise((resolve) => {
      const entry = { question, resolve };
      this.waiting.add(entry);
      response.once('close', () => this.waiting.delete(entry));
      if (!this.current) this.sendNext();
    });
  }

  answer(reply: Reply): void {
    this.current?.resolve(reply);
    this.sendNext();
  }

  private sendNext(): void {
    [this.current] = this.waiting;
    if (!this.current) return;
    this.waiting.delete(this.current);
    this.send(this.current.question);
  }
}
