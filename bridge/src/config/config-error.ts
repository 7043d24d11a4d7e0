/** Every problem found in the settings. Each names its source and cause, and none holds a secret. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';

  constructor(
    readonly problems: string[],
    /** Shown too, since a misspelt name is often why a required setting is missing. */
    readonly warnings: string[] = [],
  ) {
    const lines = [...problems, ...warnings.map((warning) => `Warning: ${warning}`)];
    super(['The configuration is not valid:', ...lines.map((line) => `  - ${line}`)].join('\n'));
  }
}

/** Collects what is wrong, so that one start shows all of it. */
export class Findings {
  readonly problems = new Set<string>();
  readonly warnings = new Set<string>();

  problem(source: string, cause: string): void {
    this.problems.add(`${source}: ${cause}`);
  }

  warn(source: string, cause: string): void {
    this.warnings.add(`${source}: ${cause}`);
  }
}
