// TensorBoard's event files: Event messages in the TFRecord format.
import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { range } from '../base/collections.js';
import { explainFileError } from '../base/errors.js';
import { doubleField, field, floatField, integerField, type Message, message } from '../base/protobuf.js';

const CRC_TABLE = range(256).map((byte) =>
  range(8).reduce((crc) => (crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1), byte),
);

/** CRC-32C, rotated and offset as TFRecord asks. */
function maskedChecksum(bytes: Buffer): Buffer {
  const crc = ~bytes.reduce((sum, byte) => CRC_TABLE[(sum ^ byte) & 255] ^ (sum >>> 8), -1);
  return Buffer.from(Uint32Array.of(((crc >>> 15) | (crc << 17)) + 0xa282ead8).buffer);
}

/** Writes one process's TensorBoard event file, which is created on the first call to `add`. */
export class EventFile {
  private path?: string;

  /** TensorBoard discards earlier files' events from `firstStep` on, so that a resumed run shows one curve. */
  constructor(
    private readonly folder: string,
    private readonly firstStep: number,
  ) {}

  private write(path: string, ...fields: Message[]): void {
    const event = message(doubleField(1, Date.now() / 1000), ...fields);
    const length = Buffer.from(BigUint64Array.of(BigInt(event.length)).buffer);
    appendFileSync(path, Buffer.concat([length, maskedChecksum(length), event, maskedChecksum(event)]));
  }

  add(step: number, scalars: Record<string, number>): void {
    try {
      if (!this.path) {
        mkdirSync(this.folder, { recursive: true });
        this.path = join(this.folder, `events.out.tfevents.${Date.now()}.synonymnet`);
        this.write(this.path, field(3, 'brain.Event:2'));
        // A SessionLog.START event makes TensorBoard discard the steps that were logged after the checkpoint.
        this.write(this.path, integerField(2, this.firstStep), field(7, integerField(1, 1)));
      }
      const values = Object.entries(scalars).map(([tag, value]) => field(1, field(1, tag), floatField(2, value)));
      this.write(this.path, integerField(2, step), field(5, values));
    } catch (error) {
      throw explainFileError(error, this.folder);
    }
  }
}
