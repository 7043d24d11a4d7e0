// Admits an admin's SQL as a part of a query. Three things keep it from writing: this check; its place in brackets inside
// a SELECT, where no server takes a write; and a read-only transaction on a connection that is then closed.
import type { Dialect } from '../../../support/database-target.ts';
import type { Session } from '../data-source.ts';
import { Sql } from './sql.ts';
import { refusal, type Token, tokensOf } from './tokens.ts';

const QUERY_STARTS = new Set(['select', 'with', 'values', '(']);
const WRITING_WORDS = new Set(['insert', 'update', 'delete', 'into', ':=']);
const WRITING_PHRASES = /\b(for (key )?share|lock in share mode|next value for)\b/;

/** They act outside the transaction or run SQL that is given as text, and no catalog says so. */
const FORBIDDEN_CALLS: Record<Dialect, RegExp> = {
  postgres: /^(crosstab\d?|connectby|xpath_table|dblink\w*|\w+_to_xml\w*)$/,
  mysql: /^(load_file|get_lock|release_(all_)?locks?|nextval|setval|sys_\w+|spider_\w+|\w+_(pos|gtid)_wait)$/,
  sqlite: /^(load_extension|fts3_tokenizer|pragma_\w+)$/,
};

/** In lower case and without quotes; empty for text. */
function spelling({ kind, source }: Token): string {
  if (kind === 'text') return '';
  if (kind !== 'name') return source.toLowerCase();
  const quote = source.slice(-1);
  return source.slice(1, -1).replaceAll(quote.repeat(2), quote).toLowerCase();
}

function checkShape(tokens: Token[], dialect: Dialect, role: 'query' | 'expression'): void {
  const words = tokens.map((token) => (token.kind === 'name' ? '' : spelling(token)));
  if (words.length === 0) throw refusal('it is empty');
  if (words.includes(';')) throw refusal('it must be one statement');
  if (role === 'query' && !QUERY_STARTS.has(words[0] ?? '')) throw refusal('it must be a SELECT');
  let depth = 0;
  for (const [index, word] of words.entries()) {
    depth += Number(word === '(') - Number(word === ')');
    if (depth < 0) break;
    const isTextFunction = word === 'insert' && words[index + 1] === '(';
    if (WRITING_WORDS.has(word) && !isTextFunction)
      throw refusal(`it may only read, so ${word.toUpperCase()} is not allowed`);
    // PostgreSQL can continue a string across lines, under the escapes of its first part.
    if (dialect === 'postgres' && tokens[index]?.kind === 'text' && tokens[index + 1]?.kind === 'text')
      throw refusal('join strings with ||');
  }
  if (depth !== 0) throw refusal('its brackets do not match');
  const [phrase] = WRITING_PHRASES.exec(words.map((word) => word || '_').join(' ')) ?? [];
  if (phrase) throw refusal(`it may only read, so ${phrase.toUpperCase()} is not allowed`);
}

/** PostgreSQL also calls a function that is written as a field: `(argument).function`. */
function callsIn(tokens: Token[], dialect: Dialect): string[] {
  const isCall = (token: Token, index: number) =>
    (token.kind === 'word' || token.kind === 'name') &&
    (tokens[index + 1]?.source === '(' ||
      (dialect === 'postgres' && tokens[index - 1]?.source === '.') ||
      (dialect === 'sqlite' && spelling(token).startsWith('pragma_')));
  return [...new Set(tokens.filter(isCall).map(spelling))];
}

/** In brackets, and without comments, so that no server can read them in another way. */
export async function admit(session: Session, text: string, role: 'query' | 'expression'): Promise<Sql> {
  const { dialect } = session.adapter;
  const all = tokensOf(text, dialect);
  while (all.at(-1)?.kind === 'gap' || all.at(-1)?.source === ';') all.pop();
  const tokens = all.filter(({ kind }) => kind !== 'gap');
  checkShape(tokens, dialect, role);

  const calls = callsIn(tokens, dialect);
  const forbidden = calls.find((name) => FORBIDDEN_CALLS[dialect].test(name));
  if (forbidden) throw refusal(`the function ${forbidden} is not allowed`);
  const { unsafeFunctions } = session.adapter;
  if (unsafeFunctions && calls.length > 0) {
    const [[unsafe] = []] = await session.query(unsafeFunctions.among(calls));
    if (unsafe) throw refusal(`the function ${unsafe} may have side effects. ${unsafeFunctions.advice}`);
  }
  const pieces = all.map(({ kind, source }) => (kind === 'gap' && source.trim() !== '' ? ' ' : source));
  return new Sql([`(${pieces.join('').trim()})`]);
}
