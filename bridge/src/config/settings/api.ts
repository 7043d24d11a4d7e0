import proxyAddr from 'proxy-addr';
import { defineGroup, type ValueType, variable } from '../setting.ts';
import { baseUrl, boolean, decimal, httpUrl, integer, listOf, path, port, text } from '../value-types.ts';

const proxyAddress: ValueType<string> = {
  label: 'an IP address, a CIDR range, loopback, linklocal or uniquelocal',
  parse(value) {
    try {
      proxyAddr.compile(value);
      return value;
    } catch {
      throw new Error(`expected ${proxyAddress.label}`);
    }
  },
};

const origin: ValueType<string> = {
  label: 'an origin or `*`',
  parse: (value, context) => (value === '*' ? value : new URL(httpUrl.parse(value, context)).origin),
};

const listenPort: ValueType<number> = {
  label: port.label,
  parse(value, context) {
    if (!value.startsWith('tcp://')) return port.parse(value, context);
    throw new Error('Kubernetes sets this for a Service named airflow-watcher-api; set it yourself to a port number');
  },
};

export const api = defineGroup({
  title: 'HTTP',
  settings: {
    host: variable('API_HOST', text, { default: '0.0.0.0', description: 'The address to listen on.' }),
    port: variable('API_PORT', listenPort, { default: '8081', description: 'The port to listen on.' }),
    allowAnonymous: variable('ALLOW_ANONYMOUS', boolean, {
      default: 'false',
      description: 'Lets `airflow-watcher-api` listen beyond loopback with no keys set.',
    }),
    cacheTtlSeconds: variable('CACHE_TTL', integer(0, 86_400), {
      default: '60',
      description: 'The oldest a cached answer may be, in seconds. Also the StatsD period.',
    }),
    rateLimitRpm: variable('RATE_LIMIT_RPM', integer(1), {
      default: '6000',
      description: 'Requests to the standalone API per client address in any 60 seconds.',
    }),
    requestTimeoutSeconds: variable('REQUEST_TIMEOUT_SECONDS', decimal(0.001, 86_400), {
      default: '60',
      description: 'A request that takes longer gets 504.',
    }),
    maxBodyBytes: variable('MAX_BODY_BYTES', integer(1), {
      default: '1048576',
      description: 'The largest request body.',
    }),
    maxJsonDepth: variable('MAX_JSON_DEPTH', integer(1, 1000), {
      default: '32',
      description: 'The deepest nesting of a JSON body.',
    }),
    trustedProxies: variable('TRUSTED_PROXIES', listOf(proxyAddress), {
      default: '',
      description: 'Peers whose `X-Forwarded-For` is believed.',
    }),
    corsOrigins: variable('CORS_ORIGINS', listOf(origin), {
      default: '',
      description: 'Sites whose scripts may call the API, such as `https://ops.example.com`.',
    }),
    pagesDir: variable('PAGES_DIR', path, {
      description: "A folder with `watcher.js`, in place of the package's own.",
    }),
    gatewayTarget: variable('GATEWAY_TARGET', baseUrl, {
      description: "Airflow's web server. Setting it turns gateway mode on.",
    }),
  },
  build: (values, { isSet }) => ({ ...values, hostIsExplicit: isSet('host') }),
});
