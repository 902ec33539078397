import { BACKEND_SETTINGS } from '../backend/settings.js';
import { text } from '../base/settings.js';

/** The flags that name a stored run, for every command that opens one. */
export const RUN_SETTINGS = {
  run: text(undefined, 'Folder from discover, or a training run'),
  dataset: text(undefined, "Dataset of a training run; the run's own unless given"),
  backend: BACKEND_SETTINGS.backend,
  threads: BACKEND_SETTINGS.threads,
};
