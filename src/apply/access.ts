// Who may use the service. A web page can point its own name at 127.0.0.1, and would then read the corpus's sentences.
import { hash, timingSafeEqual } from 'node:crypto';
import { isIP } from 'node:net';
import { InputError, quoted } from '../base/errors.js';

export interface Access {
  /** Further names that requests may come under or from. */
  hosts: string[];
  token?: string;
}

export interface Refusal {
  status: 401 | 403;
  error: string;
}

/** They hold nothing of the user's, and probes and browsers bring no token. */
const WITHOUT_TOKEN = ['/', '/health'];

const hostOf = (url: string): string | undefined =>
  URL.canParse(url) ? new URL(url).hostname.replace(/^\[|\]$|\.$/g, '') : undefined;

export const isLoopback = (host: string): boolean =>
  isIP(host) ? /^(::ffff:)?127\.|^::1$/.test(host) : /(^|\.)localhost$/.test(host);

/** `allowed` are names with commas between them. */
export function accessOf(allowed: string | undefined, token: string | undefined): Access {
  if (token !== undefined && !/^[!-~]+$/.test(token))
    throw new InputError(
      'SYNONYMNET_TOKEN is empty, or has a space or a character outside ASCII',
      'Correct it, or unset it.',
    );
  const hosts = (allowed?.split(',') ?? []).map((given) => {
    const name = given.trim();
    const host = hostOf(name.includes('://') ? name : `http://${isIP(name) === 6 ? `[${name}]` : name}`);
    if (host && /^[\w.:-]+$/.test(host)) return host;
    throw new InputError(
      `--allowed_hosts cannot have ${quoted(name)}`,
      'Give whole host names, with commas between them.',
    );
  });
  return { hosts, token };
}

/** `onLoopback` says where the service listens. Elsewhere any name may lead to it, unless some are named. */
export function refusalOf(
  { hosts, token }: Access,
  onLoopback: boolean,
  path: string,
  { host, origin, authorization }: Record<string, string | undefined>,
): Refusal | undefined {
  const isWelcome = (name = ''): boolean => isLoopback(name) || hosts.includes(name);
  const foreign = (header: string, value: string): Refusal => ({
    status: 403,
    error: `the ${header} ${quoted(value)} is not allowed; name it in --allowed_hosts`,
  });
  if (onLoopback || hosts.length > 0) {
    const asked = hostOf(`http://${host}`) ?? '';
    // A cluster's probes ask by address.
    if (host && !isWelcome(asked) && (onLoopback || !isIP(asked))) return foreign('Host', host);
    if (origin && !isWelcome(hostOf(origin)) && origin !== `http://${host}`) return foreign('Origin', origin);
  }
  if (token === undefined || WITHOUT_TOKEN.includes(path)) return undefined;
  const given = /^bearer +(\S+)$/i.exec(authorization ?? '')?.[1] ?? '';
  return timingSafeEqual(hash('sha256', given, 'buffer'), hash('sha256', token, 'buffer'))
    ? undefined
    : { status: 401, error: 'send the token as "Authorization: Bearer TOKEN"' };
}
