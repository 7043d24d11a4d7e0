import type { ApiBody, ApiData, ApiPath, ApiQuery } from '../features/api-types.ts';
import { type Call, type ClientOptions, isEnvelope, Transport } from './transport.ts';
import { WatcherError } from './watcher-error.ts';

type PathParams<Path extends string> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? Record<Name, string | number> & PathParams<Rest>
  : unknown;

type Inputs<Path extends string, Query> = (Path extends `${string}{${string}`
  ? { params: PathParams<Path> }
  : unknown) & {
  query?: Query;
  signal?: AbortSignal;
};

type WriteInputs<Path extends string, Query, Body> = Inputs<Path, Query> &
  (undefined extends Body ? { body?: Body } : { body: Body }) & {
    /** Makes a repeat harmless on the routes that honour it. Only with one is a write retried. */
    idempotencyKey?: string;
  };

/** The argument may be left out when nothing in it is required. */
type Argument<Given> = Record<never, never> extends Given ? [inputs?: Given] : [inputs: Given];

type ReadPath = ApiPath<'get'>;
type Read<Path extends ReadPath> = Argument<Inputs<Path, ApiQuery<'get', Path>>>;
type PagedPath = { [Path in ReadPath]: 'next_cursor' extends keyof ApiData<'get', Path> ? Path : never }[ReadPath];
type ListField<Data> = { [Field in keyof Data]: Data[Field] extends unknown[] ? Field : never }[keyof Data];
type ItemOf<List> = List extends (infer Item)[] ? Item : never;

export interface Answer<Data> {
  data: Data;
  /** When Airflow's database was last read. */
  syncedAt: string | null;
  /** The last read failed or is overdue, so `data` is the last known. */
  isStale: boolean;
}

/** Calls `/api/v1`. Paths, parameters and answers are typed from the bridge's own routes. */
export class WatcherClient {
  private readonly transport: Transport;

  constructor(options: ClientOptions) {
    this.transport = new Transport(options);
  }

  get<Path extends ReadPath>(path: Path, ...[inputs]: Read<Path>): Promise<ApiData<'get', Path>> {
    return this.dataOf('GET', path, inputs);
  }

  /** `get`, with how current the data is. */
  read<Path extends ReadPath>(path: Path, ...[inputs]: Read<Path>): Promise<Answer<ApiData<'get', Path>>> {
    return this.answerOf('GET', path, inputs);
  }

  /** For an answer that is not JSON, such as CSV. */
  async text<Path extends ReadPath>(path: Path, ...[inputs]: Read<Path>): Promise<string> {
    return (await this.transport.send('GET', path, (inputs ?? {}) as Call)).text;
  }

  /** Every item of the list in `field`. A page is fetched only once the one before is used up. */
  async *paginate<Path extends PagedPath, Field extends ListField<ApiData<'get', Path>>>(
    path: Path,
    field: Field,
    ...[inputs]: Read<Path>
  ): AsyncGenerator<ItemOf<ApiData<'get', Path>[Field]>> {
    type Page = Record<Field, ItemOf<ApiData<'get', Path>[Field]>[]> & { next_cursor: string | null };
    let call = (inputs ?? {}) as Call;
    while (true) {
      const page = await this.dataOf<Page>('GET', path, call);
      yield* page[field];
      if (!page.next_cursor) return;
      call = { ...call, query: { ...call.query, cursor: page.next_cursor } };
    }
  }

  post<Path extends ApiPath<'post'>>(
    path: Path,
    ...[inputs]: Argument<WriteInputs<Path, ApiQuery<'post', Path>, ApiBody<'post', Path>>>
  ): Promise<ApiData<'post', Path>> {
    return this.dataOf('POST', path, inputs);
  }

  put<Path extends ApiPath<'put'>>(
    path: Path,
    ...[inputs]: Argument<WriteInputs<Path, ApiQuery<'put', Path>, ApiBody<'put', Path>>>
  ): Promise<ApiData<'put', Path>> {
    return this.dataOf('PUT', path, inputs);
  }

  delete<Path extends ApiPath<'delete'>>(
    path: Path,
    ...[inputs]: Argument<WriteInputs<Path, ApiQuery<'delete', Path>, undefined>>
  ): Promise<ApiData<'delete', Path>> {
    return this.dataOf('DELETE', path, inputs);
  }

  private async dataOf<Data>(method: string, path: string, inputs: unknown): Promise<Data> {
    return (await this.answerOf<Data>(method, path, inputs)).data;
  }

  private async answerOf<Data>(method: string, path: string, inputs: unknown = {}): Promise<Answer<Data>> {
    const { headers, text, json } = await this.transport.send(method, path, inputs as Call);
    if (json === undefined && (text !== '' || method === 'GET')) {
      throw new WatcherError("The answer is not JSON. Is that the bridge's address?", {
        status: 200,
        code: 'BAD_ANSWER',
      });
    }
    return {
      data: (isEnvelope(json) ? json.data : json) as Data,
      syncedAt: headers.get('x-watcher-synced-at') || null,
      isStale: headers.get('x-watcher-stale') === 'true',
    };
  }
}
