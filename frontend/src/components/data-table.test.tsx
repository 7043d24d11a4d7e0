import { render, screen } from '@testing-library/react';
import { expect, it } from 'vitest';
import { DataTable } from './data-table.tsx';

it('draws a screenful of a long table first, and then every row', () => {
  const counts = [];
  const countRows = () => void counts.push(screen.getAllByRole('cell').length);
  const columns = [{ header: 'Number', cell: String }];
  render(
    <div ref={(mounted) => mounted && countRows()}>
      <DataTable label="Numbers" rows={[...Array(100).keys()]} columns={columns} rowKey={String} />
    </div>,
  );
  countRows();
  expect(counts).toEqual([20, 100]);
});
