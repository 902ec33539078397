import type { Run } from '../runs/run.js';
import { servicePage } from '../service/document.js';
import type { ServeOptions, Service } from '../service/service.js';
/** Serves a run over HTTP, on loopback unless `host` says otherwise. */
export async function serve(run: Omit<Run, 'predict'>, options: ServeOptions = {}): Promise<Service> {
  // The server and its schemas are slow to load, and most programs never serve.
  const { listen } = await import('../service/service.js');
  return listen(run, options, servicePage());
}
