// Encodes the Protocol Buffers wire format. Each function encodes one field, and `message` concatenates fields.

export type Message = Buffer;

function varint(value: number): Buffer {
  const bytes: number[] = [];
  let rest = BigInt.asUintN(64, BigInt(value));
  for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return Buffer.from([...bytes, Number(rest)]);
}

export const message = (...fields: (Message | Message[])[]): Message => Buffer.concat(fields.flat());

/** An integer, a boolean or an enum. */
export const integerField = (number: number, value: number | boolean): Message =>
  message(varint(number << 3), varint(Number(value)));

export const floatField = (number: number, value: number): Message =>
  message(varint((number << 3) | 5), Buffer.from(Float32Array.of(value).buffer));

export const doubleField = (number: number, value: number): Message =>
  message(varint((number << 3) | 1), Buffer.from(Float64Array.of(value).buffer));

/** A string, bytes or a nested message. */
export function field(number: number, ...content: (string | Message | Message[])[]): Message {
  const bytes = message(...content.map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
  return message(varint((number << 3) | 2), varint(bytes.length), bytes);
}

/** One entry of a map with string keys. */
export const entryField = (number: number, key: string, value: string | Message): Message =>
  field(number, field(1, key), field(2, value));
