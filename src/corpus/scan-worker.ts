import { serveRequests } from '../base/worker-threads.js';
import { type packMarking, scannerOf, unpackMarking } from './scanner.js';

await serveRequests((marking: ReturnType<typeof packMarking>) => scannerOf(unpackMarking(marking)));
