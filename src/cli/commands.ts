import type { Command } from './command.js';
import { doctorCommand } from './doctor.js';
import { evaluateCommand } from './evaluate.js';
import { setupCudaCommand } from './setup-cuda.js';
import { sweepCommand } from './sweep.js';
import { trainCommands } from './train.js';

export const COMMANDS: Command[] = [...trainCommands, evaluateCommand, sweepCommand, doctorCommand, setupCudaCommand];
