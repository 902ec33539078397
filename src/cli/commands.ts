import { checkCommand } from './check.js';
import type { Command } from './command.js';
import { doctorCommand } from './doctor.js';
import { embedCommand } from './embed.js';
import { evaluateCommand } from './evaluate.js';
import { prepareCommand } from './prepare.js';
import { setupCudaCommand } from './setup-cuda.js';
import { sweepCommand } from './sweep.js';
import { trainCommands } from './train.js';

export const COMMANDS: Command[] = [
  ...trainCommands,
  evaluateCommand,
  checkCommand,
  prepareCommand,
  embedCommand,
  sweepCommand,
  doctorCommand,
  setupCudaCommand,
];
