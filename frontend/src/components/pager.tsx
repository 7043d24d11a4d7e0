import { ChevronLeft, ChevronRight } from 'lucide-react';
import { formatNumber } from '../support/format.ts';
import { IconButton } from './button.tsx';

interface PagerProps {
  page: number;
  lastPage: number;
  pageSize: number;
  total: number;
  onPage(page: number): void;
}

export function Pager({ page, lastPage, pageSize, total, onPage }: PagerProps) {
  if (lastPage <= 1) return null;
  const range = [(page - 1) * pageSize + 1, Math.min(page * pageSize, total)].map(formatNumber).join('–');
  return (
    <div className="pager">
      <span aria-live="polite">
        {range} of {formatNumber(total)}
        {page === lastPage && page * pageSize < total && '. Search or filter to reach the rest.'}
      </span>
      <IconButton icon={ChevronLeft} label="Previous page" disabled={page <= 1} onClick={() => onPage(page - 1)} />
      <IconButton icon={ChevronRight} label="Next page" disabled={page >= lastPage} onClick={() => onPage(page + 1)} />
    </div>
  );
}
