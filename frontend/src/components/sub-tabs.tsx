import type { ReactNode } from 'react';
import { Link, useSearchParams } from 'react-router';

interface SubTabsProps {
  label: string;
  /** The URL parameter that holds the choice. */
  param?: string;
  /** The first is the default. Only the chosen tab's content is mounted. */
  tabs: { id: string; label: string; content: ReactNode }[];
}

export function SubTabs({ label, param = 'tab', tabs }: SubTabsProps) {
  const [params] = useSearchParams();
  const chosen = tabs.find((tab) => tab.id === params.get(param)) ?? tabs[0];
  function searchFor(id: string): string {
    const next = new URLSearchParams(params);
    next.set(param, id);
    return `?${next}`;
  }
  return (
    <>
      <nav className="sub-tabs" aria-label={label}>
        {tabs.map((tab) => (
          <Link key={tab.id} to={{ search: searchFor(tab.id) }} aria-current={tab === chosen}>
            {tab.label}
          </Link>
        ))}
      </nav>
      <div className="stack" key={chosen?.id}>
        {chosen?.content}
      </div>
    </>
  );
}
