import type { Dialect } from '../../../support/database-target.ts';
import { SourceError } from '../source-error.ts';

export interface Token {
  kind: 'gap' | 'text' | 'name' | 'word' | 'sign';
  source: string;
}

type Rule = [kind: Token['kind'] | 'nested' | 'refused', pattern: RegExp, cause?: string];

const SPACE: Rule = ['gap', /[ \t\n\r\f\v]+/y];
const QUOTED_TEXT: Rule = ['text', /'(?:[^']|'')*'/y];
const QUOTED_NAME: Rule = ['name', /"(?:[^"]|"")*"/y];
const TICKED_NAME: Rule = ['name', /`(?:[^`]|``)*`/y];
const BLOCK_COMMENT: Rule = ['gap', /\/\*.*?\*\//sy];
const LAST_RULES: Rule[] = [
  ['refused', /['"`]|\/\*/y, 'a quote or a comment is not closed'],
  // Apart from the word after it, since a server may read `1into` or `1.e1into` as two.
  ['sign', /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy],
  ['word', /[a-z_\u0080-\uffff][\w$\u0080-\uffff]*/iy],
  ['sign', /:=|./sy],
];

/** As each server reads a statement under the settings that its adapter makes. */
const RULES: Record<Dialect, Rule[]> = {
  postgres: [
    SPACE,
    ['gap', /--[^\n\r]*/y],
    ['nested', /\/\*/y],
    ['refused', /u&["']/iy, 'Unicode escapes are not allowed'],
    ['text', /e'(?:[^'\\]|''|\\.)*'/isy],
    ['text', /(\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$).*?\1/sy],
    ['refused', /\$/y, 'a statement takes no parameters, and a dollar quote must be closed'],
    QUOTED_TEXT,
    QUOTED_NAME,
    ...LAST_RULES,
  ],
  mysql: [
    SPACE,
    ['gap', /(?:#|--(?=[\0- ]|$))[^\n]*/y],
    ['refused', /\/\*(?:[mM]?!|\+)/y, 'executable comments and hints are not allowed'],
    BLOCK_COMMENT,
    ['text', /'(?:[^'\\]|''|\\.)*'|"(?:[^"\\]|""|\\.)*"/sy],
    ['refused', /[?\\]/y, 'a statement takes no parameters, and no backslash outside quotes'],
    TICKED_NAME,
    ...LAST_RULES,
  ],
  sqlite: [
    SPACE,
    ['gap', /--[^\n]*/y],
    BLOCK_COMMENT,
    ['refused', /[?:@$#]/y, 'a statement takes no parameters'],
    QUOTED_TEXT,
    QUOTED_NAME,
    TICKED_NAME,
    ['name', /\[[^\]]*\]/y],
    ...LAST_RULES,
  ],
};

export const refusal = (cause: string): SourceError => new SourceError('refused', `The SQL is refused: ${cause}`);

function nestedCommentAt(text: string, start: number): string {
  let depth = 0;
  for (const mark of text.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return text.slice(start, start + mark.index + 2);
  }
  throw refusal('a comment is not closed');
}

function tokenAt(text: string, position: number, dialect: Dialect): Token {
  for (const [kind, pattern, cause = ''] of RULES[dialect]) {
    pattern.lastIndex = position;
    const [source] = pattern.exec(text) ?? [];
    if (!source) continue;
    if (kind === 'refused') throw refusal(cause);
    return kind === 'nested' ? { kind: 'gap', source: nestedCommentAt(text, position) } : { kind, source };
  }
  throw refusal('it cannot be read');
}

export function tokensOf(text: string, dialect: Dialect): Token[] {
  const tokens: Token[] = [];
  for (let position = 0; position < text.length; ) {
    const token = tokenAt(text, position, dialect);
    tokens.push(token);
    position += token.source.length;
  }
  return tokens;
}
