import { resolve } from 'node:path';
import type { ServerTarget } from '../support/database-target.ts';
import { messageOf } from '../support/errors.ts';
import { readTextFile } from './text-file.ts';

type Tls = ServerTarget['tls'];
type Mode = 'off' | 'optional' | 'required' | 'ca' | 'full';
type Files = Record<'ca' | 'cert' | 'key', string | undefined>;

export const POSTGRES_TLS_PARAMETERS = ['sslmode', 'ssl', 'sslrootcert', 'sslcert', 'sslkey'];
export const MYSQL_TLS_PARAMETERS = [
  ...['ssl_mode', 'ssl', 'ssl_ca', 'ssl_cert', 'ssl_key'],
  ...['ssl_disabled', 'ssl_verify_cert', 'ssl_verify_identity', 'ssl_check_hostname'],
];

const POSTGRES_MODES: Record<string, Mode> = {
  disable: 'off',
  allow: 'optional',
  prefer: 'optional',
  require: 'required',
  'verify-ca': 'ca',
  'verify-full': 'full',
};
const MYSQL_MODES: Record<string, Mode> = {
  disabled: 'off',
  preferred: 'optional',
  required: 'required',
  verify_ca: 'ca',
  verify_identity: 'full',
};

const isOn = (query: URLSearchParams, name: string): boolean => /^(true|1|yes|on)$/i.test(query.get(name) ?? '');

function modeOf(query: URLSearchParams, name: string, modes: Record<string, Mode>): Mode | undefined {
  const text = query.get(name)?.toLowerCase();
  if (!text) return undefined;
  if (!Object.hasOwn(modes, text)) throw new Error(`${name} must be one of ${Object.keys(modes).join(', ')}`);
  return modes[text];
}

function readPem(query: URLSearchParams, name: string, cwd: string): string | undefined {
  const path = query.get(name);
  if (!path || (name === 'sslrootcert' && path === 'system')) return undefined;
  try {
    const pem = readTextFile(resolve(cwd, path));
    if (!pem.includes('-----BEGIN ')) throw new Error('the file is not in PEM format');
    if (/^(-----BEGIN |Proc-Type: 4,)ENCRYPTED/m.test(pem)) throw new Error('a key with a passphrase is not supported');
    return pem;
  } catch (cause) {
    throw new Error(`${name} ${path}: ${messageOf(cause)}`, { cause });
  }
}

function tlsFor(mode: Mode, query: URLSearchParams, names: string[], cwd: string): Tls {
  if (mode === 'off') return undefined;
  const [ca, cert, key] = names.map((name) => readPem(query, name, cwd));
  if (!cert !== !key) throw new Error(`${names[1]} and ${names[2]} must be given together`);
  const files: Partial<Files> = { ...(ca && { ca }), ...(cert && { cert, key }) };
  // Anyone can get a certificate from a public CA, so without a CA file the name is checked as well.
  const verify = mode === 'full' || (mode === 'ca' && !ca) ? 'full' : ca ? 'ca' : 'none';
  return { optional: mode === 'optional', verify, ...files };
}

export function postgresTls(query: URLSearchParams, cwd: string): Tls {
  const mode =
    modeOf(query, 'sslmode', POSTGRES_MODES) ??
    modeOf(query, 'ssl', { ...POSTGRES_MODES, true: 'required', false: 'off' }) ??
    'optional';
  const trustsSystem = mode !== 'off' && query.get('sslrootcert') === 'system';
  return tlsFor(trustsSystem ? 'full' : mode, query, ['sslrootcert', 'sslcert', 'sslkey'], cwd);
}

function impliedMysqlMode(query: URLSearchParams): Mode {
  if (isOn(query, 'ssl_disabled')) return 'off';
  if (isOn(query, 'ssl_verify_identity') || isOn(query, 'ssl_check_hostname')) return 'full';
  if (query.get('ssl_ca') || isOn(query, 'ssl_verify_cert')) return 'ca';
  return query.get('ssl_cert') || isOn(query, 'ssl') ? 'required' : 'optional';
}

export function mysqlTls(query: URLSearchParams, cwd: string): Tls {
  const mode = modeOf(query, 'ssl_mode', MYSQL_MODES) ?? impliedMysqlMode(query);
  return tlsFor(mode, query, ['ssl_ca', 'ssl_cert', 'ssl_key'], cwd);
}
