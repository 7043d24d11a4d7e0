import { createHmac, randomBytes } from 'node:crypto';
import { SignJWT, UnsecuredJWT } from 'jose';
import { expect, onTestFinished, test, vi } from 'vitest';
import { echoRoute } from '../../test/http/probe-routes.ts';
import { login, SECRET, startProbe } from '../../test/http/probe-server.ts';
import { grantClaim } from '../../test/support/api-client.ts';
import { signIdentity } from '../../test/support/sign-identity.ts';
import { IdentityVerifier } from './identity.ts';

const routes = [echoRoute('/whoami')];
const claims = { sub: 'user', grant: grantClaim({ read: '*' }) };
const whole = { ...claims, iss: 'airflow-watcher-shim', aud: 'airflow-watcher-bridge', exp: 4e9 };
const key = createHmac('sha256', SECRET).update('airflow-watcher identity v1').digest();
const signed = (changes) => signIdentity(SECRET, { ...claims, ...changes });

test.each([
  ['another secret', () => signIdentity('other', claims)],
  [
    'the secret itself as its key',
    () => new SignJWT(whole).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(SECRET)),
  ],
  ['another algorithm', () => new SignJWT(whole).setProtectedHeader({ alg: 'HS512' }).sign(key)],
  ['no signature', () => new UnsecuredJWT(whole).encode()],
  ['an expiry in the past', () => signed({ exp: Math.floor(Date.now() / 1000) - 1 })],
  ['no expiry', () => signed({ exp: undefined })],
  ['another audience', () => signed({ aud: 'airflow-watcher-shim' })],
  ['another issuer', () => signed({ iss: 'airflow-watcher-bridge' })],
  ['no user', () => signed({ sub: undefined })],
  ['an unreadable grant', () => signed({ grant: 'AAAA' })],
  ['no form at all', () => 'a.b.c'],
])('an identity with %s gets nothing, and the log says why', async (_name, makeToken) => {
  const { call, logs } = await startProbe({ routes });
  const { status, body } = await call('/api/watcher/whoami', { 'x-watcher-identity': await makeToken() });
  expect([status, body.error]).toEqual([401, 'Authentication required']);
  expect(logs.filter((line) => line.message.startsWith('An identity was refused'))).toHaveLength(1);
});

test('an identity that was good still expires', async () => {
  const verifier = new IdentityVerifier(['the other major version', SECRET]);
  const token = await signed({});
  expect((await verifier.verify(token)).sub).toBe('user');
  vi.setSystemTime(Date.now() + 61_000);
  onTestFinished(() => vi.useRealTimers());
  await expect(verifier.verify(token)).rejects.toThrow('expired');
});

test('a grant can list ten thousand DAGs', async () => {
  const { call } = await startProbe({ routes });
  const read = Array.from({ length: 10_000 }, () => randomBytes(16).toString('hex'));
  expect((await call('/api/watcher/whoami', await login({ read }))).data.scope).toEqual(read.sort());
});

test('with no secret, nobody signs in', async () => {
  const { call } = await startProbe({ routes, settings: { SECRET: undefined } });
  expect((await call('/api/watcher/whoami', await login({ read: '*' }, ''))).status).toBe(401);
});

test('unknown permissions mean no DAGs, unless the site fails open', async () => {
  const headers = { 'x-watcher-identity': await signed({ grant: undefined }) };
  const scopeWith = async (settings) =>
    (await (await startProbe({ routes, settings })).call('/api/watcher/whoami', headers)).data.scope;
  expect([await scopeWith({}), await scopeWith({ RBAC_FAIL_OPEN: 'true' })]).toEqual([[], 'all']);
});
