import type { Run } from '../apply/run.js';
import type { ServeOptions, Service } from '../apply/service.js';
import { servicePage } from '../report/service-page.js';
/** Serves a run over HTTP, on loopback unless `host` says otherwise. */
export async function serve(run: Omit<Run, 'predict'>, options: ServeOptions = {}): Promise<Service> {
  // The server and its schemas are slow to load, and most programs never serve.
  const { listen } = await import('../apply/service.js');
  return listen(run, options, servicePage());
}
