import { expect, it } from 'vitest';
import { normalizeUri, shortNameOf, uriOfDataset } from './table-uri.ts';

it.each([
  ['postgres://db:5432', 'shop.sales.orders', 'postgres://db:5432/shop/sales/orders', 'sales.orders'],
  ['postgresql://etl:pass@DB', 'shop.sales.Orders', 'postgres://db:5432/shop/sales/Orders', 'sales.Orders'],
  ['mysql://db', 'shop.orders', 'mysql://db:3306/shop/orders', 'shop.orders'],
  ['sqlite:///data/shop.db', 'orders', 'sqlite:///data/shop.db/orders', 'orders'],
  ['bigquery', 'acme.sales.orders', 'bigquery://acme/sales/orders', 'sales.orders'],
  ['s3a://lake', '/trips/all.parquet', 's3://lake/trips/all.parquet', null],
  ['s3://lake', '/', 's3://lake', null],
  ['abfss://raw@acme.dfs.core.windows.net', 'trips', 'abfss://raw@acme.dfs.core.windows.net/trips', null],
  ['file', '/tmp/a.csv', 'file:///tmp/a.csv', null],
  ['billing', 'public.invoices', 'billing/public.invoices', null],
])('names %s and %s as Airflow would', (namespace, name, uri, short) => {
  expect([uriOfDataset({ namespace, name }), normalizeUri(uri), shortNameOf(uri)]).toEqual([uri, uri, short ?? uri]);
});

it('reads an escaped name as the name, once', () => {
  expect(normalizeUri('mysql://db:3306/shop/big%20100%2520')).toBe('mysql://db:3306/shop/big 100%2520');
});
