import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { closeWithFile } from '../support/open-resources.ts';

/** A CA, an unrelated CA, a client certificate for the user `airflow`, and a server certificate for 127.0.0.1 only. */
export function makeCertificates() {
  const folder = mkdtempSync(join(tmpdir(), 'watcher-test-tls-'));
  closeWithFile(async () => rmSync(folder, { recursive: true }));

  function issue(name: string, ...options: string[]) {
    const [cert, key] = [join(folder, `${name}.crt`), join(folder, `${name}.key`)];
    const request = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '2', '-subj', `/CN=${name}`];
    execFileSync('openssl', [...request, '-out', cert, '-keyout', key, ...options], { stdio: 'pipe' });
    return { cert, key };
  }

  const ca = issue('ca');
  const signed = ['-CA', ca.cert, '-CAkey', ca.key, '-addext', 'basicConstraints=CA:FALSE'];
  return {
    ca: ca.cert,
    otherCa: issue('other-ca').cert,
    client: issue('airflow', ...signed),
    server: issue('server', ...signed, '-addext', 'subjectAltName=IP:127.0.0.1'),
  };
}
