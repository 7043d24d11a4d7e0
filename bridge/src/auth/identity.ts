import { createHmac } from 'node:crypto';
import { inflateSync } from 'node:zlib';
import { errors, jwtVerify, SignJWT } from 'jose';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { messageOf } from '../support/errors.ts';
import { SECOND } from '../support/time.ts';

export const SHIM = 'airflow-watcher-shim';
export const BRIDGE = 'airflow-watcher-bridge';
const MAX_GRANT_BYTES = 16 * 1024 * 1024;
const MAX_KEPT_TOKEN_CHARACTERS = 4 * 1024 * 1024;

const claimsSchema = z.object({
  sub: z.string().min(1),
  exp: z.number(),
  uid: z.int().nullish(),
  grant: z.string().nullish(),
});
const dagsSchema = z.union([z.literal('*'), z.array(z.string())]);
const grantSchema = z.object({ read: dagsSchema, edit: dagsSchema, admin: z.boolean(), logs: z.boolean() });

export type Identity = z.output<typeof claimsSchema>;
export type Grant = z.output<typeof grantSchema>;

/** Its message is for the log. The caller learns only that they are not signed in. */
export class IdentityError extends Error {}

export function deriveKey(secret: string): Buffer {
  return createHmac('sha256', secret).update('airflow-watcher identity v1').digest();
}

/** The bridge's half of the signed exchange with the shim. Tokens are timed by the wall clock, as the shim's are. */
export class IdentityVerifier {
  private readonly keys: Buffer[];
  /** A page sends many requests under one token, and checking a signature costs more than answering one. */
  private readonly verified = new LRUCache<string, Identity>({
    maxSize: MAX_KEPT_TOKEN_CHARACTERS,
    sizeCalculation: (_identity, token) => token.length,
  });

  /** A configuration can hold Airflow 2's secret and Airflow 3's, and the shim signs with that of its own version. */
  constructor(
    secrets: readonly string[],
    private readonly audience = BRIDGE,
  ) {
    this.keys = secrets.map(deriveKey);
  }

  async verify(token: string): Promise<Identity> {
    const known = this.verified.get(token);
    if (known && Date.now() < known.exp * SECOND) return known;
    for (const key of this.keys) {
      try {
        const { payload } = await jwtVerify(token, key, {
          algorithms: ['HS256'],
          issuer: SHIM,
          audience: this.audience,
        });
        const identity = claimsSchema.parse(payload);
        this.verified.set(token, identity);
        return identity;
      } catch (error) {
        if (!(error instanceof errors.JWSSignatureVerificationFailed)) throw new IdentityError(explain(error));
      }
    }
    throw new IdentityError(
      "its signature is wrong. The bridge and the shim need the same AIRFLOW_WATCHER_SECRET, or Airflow's secret_key",
    );
  }

  /** Shows the shim that it is the gateway asking for an identity, and not a browser. One for each secret. */
  signGatewayProofs(): Promise<string[]> {
    const proof = new SignJWT()
      .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
      .setIssuer(BRIDGE)
      .setAudience(SHIM)
      .setIssuedAt()
      .setExpirationTime('60s');
    return Promise.all(this.keys.map((key) => proof.sign(key)));
  }
}

function explain(error: unknown): string {
  if (error instanceof errors.JWTExpired) return "it has expired. Compare this machine's clock with Airflow's";
  return error instanceof z.ZodError ? 'a claim is missing or malformed' : messageOf(error);
}

export function decodeGrant(encoded: string): Grant {
  try {
    const json = inflateSync(Buffer.from(encoded, 'base64url'), { maxOutputLength: MAX_GRANT_BYTES });
    return grantSchema.parse(JSON.parse(json.toString()));
  } catch {
    throw new IdentityError('its grant cannot be read');
  }
}
