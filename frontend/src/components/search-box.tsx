import { Search } from 'lucide-react';
import { type ComponentProps, useEffect, useEffectEvent, useState } from 'react';

const DEBOUNCE_MS = 200;
const SHORTCUT = /Mac|iPhone|iPad/.test(navigator.userAgent) ? '⌘K' : 'Ctrl K';

interface SearchBoxProps extends Omit<ComponentProps<'input'>, 'onChange'> {
  label: string;
  value: string;
  onChange(value: string): void;
}

export function SearchBox({ label, value, onChange, ...rest }: SearchBoxProps) {
  const [draft, setDraft] = useState<string | null>(null);
  const commit = useEffectEvent((text: string) => {
    onChange(text);
    setDraft(null);
  });
  useEffect(() => {
    if (draft === null) return;
    const timer = setTimeout(() => commit(draft), DEBOUNCE_MS);
    return () => clearTimeout(timer);
  }, [draft]);

  return (
    <div className="search">
      <Search />
      <input
        type="search"
        className="control"
        aria-label={label}
        placeholder="Search"
        maxLength={250}
        value={draft ?? value}
        onChange={(event) => setDraft(event.target.value)}
        {...rest}
      />
      <kbd>{SHORTCUT}</kbd>
    </div>
  );
}
