import { auditCommand } from './audit.js';
import { checkCommand } from './check.js';
import type { Command } from './command.js';
import { countCommand } from './count.js';
import { discoverCommand } from './discover.js';
import { doctorCommand } from './doctor.js';
import { embedCommand } from './embed.js';
import { evaluateCommand } from './evaluate.js';
import { exportCommand } from './export.js';
import { linkCommand } from './link.js';
import { predictCommand } from './predict.js';
import { prepareCommand } from './prepare.js';
import { reviewCommand } from './review.js';
import { sensesCommand } from './senses.js';
import { serveCommand } from './serve.js';
import { setupCudaCommand } from './setup-cuda.js';
import { similarCommand } from './similar.js';
import { sweepCommand } from './sweep.js';
import { tagCommand } from './tag.js';
import { trainCommands } from './train.js';

/** The commands by the job that they serve, as --help lists them. */
export const COMMAND_GROUPS: Record<string, Command[]> = {
  'Train a model on a dataset folder': [
    ...trainCommands,
    evaluateCommand,
    predictCommand,
    checkCommand,
    prepareCommand,
    embedCommand,
    sweepCommand,
  ],
  'Make a synonym file from text': [discoverCommand, reviewCommand, similarCommand, auditCommand, exportCommand],
  'Link names and mentions to a dictionary': [linkCommand, tagCommand, countCommand, serveCommand],
  'Study what words mean in a text': [sensesCommand],
  'Set up this machine': [doctorCommand, setupCudaCommand],
};

export const COMMANDS: Command[] = Object.values(COMMAND_GROUPS).flat();
