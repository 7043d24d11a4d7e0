import fc from 'fast-check';
import { expect, test } from 'vitest';
import { folderWith } from '../../test/config-files.ts';
import { parseDatabaseUrl } from './database-url.ts';

const PEM = '-----BEGIN CERTIFICATE-----\n';
const parse = (url: string, warn?) =>
  parseDatabaseUrl(url, { cwd: folderWith({ 'ca.pem': PEM, 'ca.der': 'binary' }), warn });

test.each([
  ['postgresql+psycopg2://u:p@db/airflow', { dialect: 'postgres', host: 'db', port: 5432, user: 'u', password: 'p' }],
  ['mysql+mysqldb://u@db:3307/airflow?charset=utf8mb4', { dialect: 'mysql', port: 3307, password: undefined }],
  ['postgres://me@corp:p@db/airflow', { user: 'me@corp', password: 'p', host: 'db' }],
  ['postgresql://u@[::1]:6432', { host: '::1', port: 6432, database: 'u' }],
  ['postgresql://db:5432/airflow?user=me@corp', { host: 'db', user: 'me@corp' }],
  ['postgresql://u:p@/airflow?host=/cloudsql/a:b:c', { host: '/cloudsql/a:b:c' }],
  ['postgresql://%2Frun%2Fpostgresql/airflow', { host: '/run/postgresql' }],
  ['postgresql://db/a?options=-csearch_path%3DMeta,public', { schema: 'meta' }],
  ['postgresql://db/a?options=-c%20jit=off%20-c%20search_path="$user","Meta"', { schema: 'Meta' }],
  ['sqlite:////data/air flow.db?check_same_thread=False', { dialect: 'sqlite', file: '/data/air flow.db' }],
  ['sqlite:///airflow.db', { file: expect.stringMatching(/watcher-test-config-\w+\/airflow.db$/) }],
])('reads %s', (url, target) => {
  expect(parse(url)).toMatchObject(target);
});

test.each(['p@ss', 'a@b@c', 'p#ss', '100%', '50%ad', 'a/b', '123/x', 'a?b', '1?a=b', 'a:b', 'p@ss/w?rd#', 'a+b c'])(
  'takes the unescaped password %s',
  (password) => {
    expect(parse(`postgresql://u:${password}@db:5432/airflow?sslmode=require`)).toMatchObject({
      password,
      host: 'db',
      database: 'airflow',
    });
  },
);

test('takes any escaped password', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme', minLength: 1 }), (password) => {
      expect(parseDatabaseUrl(`mysql://u:${encodeURIComponent(password)}@db/a`).password).toBe(password);
    }),
  );
});

test.each([
  ['postgresql://db/a', { optional: true, verify: 'none' }],
  ['postgresql://db/a?sslmode=disable', undefined],
  ['postgresql://db/a?sslmode=require', { optional: false, verify: 'none' }],
  ['postgresql://db/a?sslmode=require&sslrootcert=ca.pem', { optional: false, verify: 'ca', ca: PEM }],
  ['postgresql://db/a?sslmode=verify-ca', { optional: false, verify: 'full' }],
  ['postgresql://db/a?sslrootcert=system', { optional: false, verify: 'full' }],
  ['postgresql://db/a?sslmode=require&sslrootcert=system', { optional: false, verify: 'full' }],
  ['postgresql+asyncpg://db/a?ssl=require', { optional: false, verify: 'none' }],
  ['mysql://db/a?ssl_ca=ca.pem', { optional: false, verify: 'ca', ca: PEM }],
  ['mysql+pymysql://db/a?ssl_ca=ca.pem&ssl_verify_identity=true', { optional: false, verify: 'full', ca: PEM }],
  ['mysql://db/a?ssl_mode=DISABLED', undefined],
])('TLS for %s', (url, tls) => {
  expect(parse(url).tls).toEqual(tls);
});

test.each([
  ['mssql://db/a', 'mssql is not a supported database'],
  ['jdbc:postgresql://db/a', 'expected a URL'],
  ['sqlite://', 'the path of a file'],
  ['sqlite:///:memory:', 'the path of a file'],
  ['mysql://u@db', 'names no database'],
  ['postgresql://db:99999/a', '1 to 65535'],
  ['postgresql://db1,db2/a', 'one host'],
  ['postgresql://db/a?sslmode=on', 'sslmode must be one of'],
  ['postgresql://db/a?sslrootcert=no.pem', 'sslrootcert no.pem: there is no such file'],
  ['postgresql://db/a?sslrootcert=ca.der', 'not in PEM format'],
  ['postgresql://db/a?sslcert=ca.pem', 'sslcert and sslkey must be given together'],
])('refuses %s', (url, cause) => {
  expect(() => parse(url)).toThrow(cause);
});

test('warns of a misspelt parameter', () => {
  const warnings = [];
  parse('postgresql://db/a?ssl_mode=require&keepalives=1', (warning) => warnings.push(warning));
  expect(warnings).toEqual(['the URL parameter ssl_mode is ignored; did you mean sslmode?']);
});
