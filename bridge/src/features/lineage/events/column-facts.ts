// Column lineage. Airflow's SQL parser gives every output the same facet, leaves the table of an unqualified column
// blank, and omits the columns of filters and joins; the schemas and the SQL in the same event make up for that.
import { groupBy } from '../../../support/collections.ts';
import type { TableUri } from '../lineage.ts';
import { uriOfDataset } from '../table-uri.ts';
import { type Dataset, facetOf, type InputField } from './event.schemas.ts';
import { ANY_COLUMN, type Fact } from './facts.ts';

const SELECTS_EVERYTHING = /(?:\bselect|\bdistinct|[,.])\s{0,100}\*/i;
const WORD = /"([^"]+)"|`([^`]+)`|[\p{L}\p{N}_$]+/gu;

interface Table {
  uri: TableUri;
  dataset: Dataset;
  /** By lower-case name, as its schema spells them. Empty without a schema. */
  columns: Map<string, string>;
}

type Source = [table: TableUri, column: string];

function toTable(dataset: Dataset): Table {
  const fields = facetOf(dataset, 'schema')?.fields ?? [];
  const columns = new Map(fields.map(({ name }) => [name.toLowerCase(), name]));
  return { uri: uriOfDataset(dataset), dataset, columns };
}

const byColumn = (tables: Table[]) =>
  groupBy(
    tables.flatMap(({ uri, columns }) => [...columns.values()].map((column): Source => [uri, column])),
    ([, column]) => column.toLowerCase(),
  );

function createSourceFinder(inputs: Table[], outputs: Table[]): (field: InputField) => Source[] {
  const named = new Map([...outputs, ...inputs].map((table) => [table.uri.toLowerCase(), table]));
  const holders = byColumn(inputs);
  return ({ namespace, name, field }) => {
    const uri = name ? uriOfDataset({ namespace, name }) : null;
    const table = named.get(uri?.toLowerCase() ?? '');
    if (table) return [[table.uri, table.columns.get(field.toLowerCase()) ?? field]];
    // An event need not repeat its run's inputs. Where it does list them, any other name is an alias within the query.
    if (inputs.length === 0) return uri ? [[uri, field]] : [];
    const [only] = inputs;
    return (
      holders.get(field.toLowerCase()) ?? (inputs.length === 1 && only?.columns.size === 0 ? [[only.uri, field]] : [])
    );
  };
}

function* columnsNamedIn(sql: string, inputs: Table[]): Generator<Source> {
  if (SELECTS_EVERYTHING.test(sql)) for (const { uri } of inputs) yield [uri, ANY_COLUMN];
  const words = new Set([...sql.toLowerCase().matchAll(WORD)].map((match) => match[1] ?? match[2] ?? match[0]));
  for (const { uri, columns } of inputs) for (const [word, column] of columns) if (words.has(word)) yield [uri, column];
}

export function* findColumnFacts(inputSets: Dataset[], outputSets: Dataset[], sql = ''): Generator<Fact> {
  const [inputs, outputs] = [inputSets.map(toTable), outputSets.map(toTable)];
  const sourcesOf = createSourceFinder(inputs, outputs);
  const written = byColumn(outputs);
  const derivedFrom = new Set<string>();

  for (const output of outputs) {
    const facet = facetOf(output.dataset, 'columnLineage');
    for (const [name, { inputFields }] of Object.entries(facet?.fields ?? {})) {
      const column = output.columns.size === 0 ? name : output.columns.get(name.toLowerCase());
      if (column === undefined && written.has(name.toLowerCase())) continue;
      for (const field of inputFields) {
        for (const source of sourcesOf(field)) {
          derivedFrom.add(JSON.stringify(source));
          yield column === undefined ? ['uses', ...source] : ['derives', ...source, output.uri, column];
        }
      }
    }
    for (const field of facet?.dataset ?? []) for (const source of sourcesOf(field)) yield ['uses', ...source];
  }

  if (derivedFrom.size === 0) return;
  for (const source of columnsNamedIn(sql, inputs)) {
    if (!derivedFrom.has(JSON.stringify(source))) yield ['uses', ...source];
  }
}
