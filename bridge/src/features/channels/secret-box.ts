import { createCipheriv, createDecipheriv, hkdfSync, randomBytes, randomUUID } from 'node:crypto';
import { existsSync, linkSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import type { Config } from '../../config/config.ts';
import { conflict } from '../../support/errors.ts';

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

const deriveKey = (secret: string) => Buffer.from(hkdfSync('sha256', secret, '', 'airflow-watcher channels v1', 32));

/** Linked into place whole, so that a crash or a second bridge never leaves half a key. */
function createKeyFile(path: string): void {
  const draft = `${path}.${randomUUID()}`;
  writeFileSync(draft, randomBytes(32).toString('base64'), { mode: 0o600, flush: true });
  try {
    linkSync(draft, path);
  } catch (error) {
    if (!existsSync(path)) throw error;
  } finally {
    rmSync(draft);
  }
}

/** AES-256-GCM under the first key there is: the setting's, that of a file beside a SQLite store, or the signing secret. */
export class SecretBox {
  private readonly keyFile?: string;

  constructor(private readonly config: Pick<Config, 'channels' | 'store' | 'access'>) {
    const { target } = config.store;
    this.keyFile = target.dialect === 'sqlite' ? `${target.file}.key` : undefined;
  }

  /** `owner` binds the text to its row, so that it opens nowhere else. */
  seal(owner: string, value: unknown): string {
    const needsFile = this.config.channels.encryptionKeys.length === 0;
    if (needsFile && this.keyFile && !existsSync(this.keyFile)) createKeyFile(this.keyFile);
    const [key] = this.keys();
    if (!key) throw conflict("Set AIRFLOW_WATCHER_ENCRYPTION_KEYS first: a channel's secrets are stored encrypted");
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv('aes-256-gcm', key, nonce).setAAD(Buffer.from(owner));
    const text = Buffer.concat([cipher.update(JSON.stringify(value)), cipher.final()]);
    return Buffer.concat([nonce, cipher.getAuthTag(), text]).toString('base64');
  }

  /** Null when no key fits. */
  open<T>(owner: string, sealed: string): { value: T; isKeyOld: boolean } | null {
    const bytes = Buffer.from(sealed, 'base64');
    for (const [index, key] of this.keys().entries()) {
      try {
        const decipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, NONCE_BYTES));
        decipher.setAAD(Buffer.from(owner)).setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
        const text = Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]);
        return { value: JSON.parse(text.toString()), isKeyOld: index > 0 };
      } catch {
        // Not this key.
      }
    }
    return null;
  }

  private keys(): Buffer[] {
    const inFile = this.keyFile && existsSync(this.keyFile) ? [readFileSync(this.keyFile, 'utf8').trim()] : [];
    return [...this.config.channels.encryptionKeys, ...inFile, ...this.config.access.identitySecrets].map(deriveKey);
  }
}
