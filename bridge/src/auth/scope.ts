import { createHash } from 'node:crypto';

/** The DAGs that an answer may draw on. */
export class Scope {
  static readonly all = new Scope(null);
  static readonly none = new Scope(new Set());

  private digest?: string;

  private constructor(
    /** Null means every DAG. */
    readonly dagIds: ReadonlySet<string> | null,
    private readonly parent?: Scope,
  ) {}

  static of(dagIds: Iterable<string>): Scope {
    return new Scope(new Set(dagIds));
  }

  get isAll(): boolean {
    return this.dagIds === null;
  }

  /** The scope as it was granted, before any filter narrowed it. */
  get granted(): Scope {
    return this.parent ?? this;
  }

  /** Equal for scopes that give equal answers; for cache keys. */
  get key(): string {
    if (this.dagIds === null) return '*';
    this.digest ??= createHash('sha256')
      .update(JSON.stringify([this.parent?.key, [...this.dagIds].sort()]))
      .digest('base64url');
    return this.digest;
  }

  has(dagId: string): boolean {
    return this.dagIds === null || this.dagIds.has(dagId);
  }

  /** Keeps those of the given DAGs that are in this scope, so a filter can never widen it. */
  narrow(dagIds: Iterable<string>): Scope {
    return new Scope(new Set([...dagIds].filter((dagId) => this.has(dagId))), this.granted);
  }

  filter<T extends { dagId: string }>(items: Iterable<T>): T[] {
    const kept: T[] = [];
    for (const item of items) if (this.has(item.dagId)) kept.push(item);
    return kept;
  }
}
