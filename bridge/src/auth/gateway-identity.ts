import { hash } from 'node:crypto';
import { z } from 'zod';
import { backendDown, messageOf, RequestError } from '../support/errors.ts';
import type { Logger } from '../support/logger.ts';
import { type Clock, SECOND } from '../support/time.ts';
import { BriefCache } from './brief-cache.ts';
import type { IdentityVerifier } from './identity.ts';

/** With the 5 s for which permissions are kept, a change in Airflow still shows within 10. */
const IDENTITY_KEPT_MS = 4 * SECOND;
const SHIM_TIMEOUT_MS = 10 * SECOND;

const answerSchema = z.object({ identity: z.string() });

export interface AirflowCredentials {
  cookie?: string;
  authorization?: string;
}

/** In gateway mode, trades the browser's Airflow login for an identity at the shim. */
export class GatewayIdentity {
  private readonly tokens: BriefCache<string | null>;

  constructor(
    private readonly identityUrl: string,
    private readonly verifier: IdentityVerifier,
    private readonly logger: Logger,
    clock: Clock,
  ) {
    this.tokens = new BriefCache(clock, IDENTITY_KEPT_MS);
  }

  /** Null without a login. Throws a 503 when Airflow cannot say, since a 401 would send people to log in again. */
  async tokenFor(credentials: AirflowCredentials): Promise<string | null> {
    if (!credentials.cookie && !credentials.authorization) return null;
    return this.tokens.get(hash('sha256', JSON.stringify(credentials)), async () => {
      try {
        return await this.ask(credentials);
      } catch (error) {
        this.logger.warn(`The shim gave no identity: ${messageOf(error)}`);
        throw error instanceof RequestError ? error : backendDown('Airflow could not be asked who is signed in');
      }
    });
  }

  private async ask(credentials: AirflowCredentials): Promise<string | null> {
    const { request } = await import('undici');
    for (const proof of await this.verifier.signGatewayProofs()) {
      const { statusCode, body } = await request(this.identityUrl, {
        headers: { ...credentials, 'x-watcher-gateway': proof },
        signal: AbortSignal.timeout(SHIM_TIMEOUT_MS),
      });
      if (statusCode === 200) return answerSchema.parse(await body.json()).identity;
      await body.dump();
      if (statusCode === 401) return null;
      if (statusCode === 404) throw backendDown("Watcher's shim is not installed in the Airflow behind this gateway");
      if (statusCode !== 403) throw backendDown(`Airflow answered ${statusCode} when asked who is signed in`);
    }
    throw backendDown("The shim refused the gateway's proof: give both the same secret");
  }
}
