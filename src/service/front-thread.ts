import { workerData } from 'node:worker_threads';
import { openFront } from './front.js';

openFront(workerData.setUp, workerData.model);
