// Access control for the service. Without it, a web page could read the corpus's sentences by DNS rebinding.
import { hash, timingSafeEqual } from 'node:crypto';
import { isIP } from 'node:net';
import { InputError, quoted } from '../base/errors.js';

export interface Access {
  /** Extra host names to accept in the Host and Origin headers. */
  hosts: string[];
  token?: string;
}

export interface Refusal {
  status: 401 | 403;
  error: string;
}

/** These paths need no token: they expose no user data, and health probes and browsers send none. */
const WITHOUT_TOKEN = ['/', '/health'];

const hostOf = (url: string): string | undefined =>
  URL.canParse(url) ? new URL(url).hostname.replace(/^\[|\]$|\.$/g, '') : undefined;

export const isLoopback = (host: string): boolean =>
  isIP(host) ? /^(::ffff:)?127\.|^::1$/.test(host) : /(^|\.)localhost$/.test(host);

/** `allowed` is a comma-separated list of host names. */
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

/** Why a request is refused, if it is. Unless the service listens on loopback or has `hosts`, any host is accepted. */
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
    // A cluster's health probes send an IP address as the Host.
    if (host && !isWelcome(asked) && (onLoopback || !isIP(asked))) return foreign('Host', host);
    if (origin && !isWelcome(hostOf(origin)) && origin !== `http://${host}`) return foreign('Origin', origin);
  }
  if (token === undefined || WITHOUT_TOKEN.includes(path)) return undefined;
  const given = /^bearer +(\S+)$/i.exec(authorization ?? '')?.[1] ?? '';
  return timingSafeEqual(hash('sha256', given, 'buffer'), hash('sha256', token, 'buffer'))
    ? undefined
    : { status: 401, error: 'send the token as "Authorization: Bearer TOKEN"' };
}
