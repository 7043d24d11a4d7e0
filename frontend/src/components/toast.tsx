import { Check, X } from 'lucide-react';
import { createContext, type ReactNode, useCallback, useContext, useRef, useState } from 'react';
import { Banner } from './banner.tsx';
import { IconButton } from './button.tsx';

const SUCCESS_SHOWN_MS = 5000;

interface Toast {
  kind: 'success' | 'error';
  title: string;
  detail?: string;
}

const ToastContext = createContext<(toast: Toast) => void>(() => {});

/** A success fades by itself; an error stays until it is dismissed. */
export function useToast(): (toast: Toast) => void {
  return useContext(ToastContext);
}

export function ToastProvider({ children }: { children: ReactNode }) {
  const [toasts, setToasts] = useState<(Toast & { id: number })[]>([]);
  const lastId = useRef(0);
  const dismiss = useCallback((id: number) => setToasts((all) => all.filter((toast) => toast.id !== id)), []);
  const show = useCallback(
    (toast: Toast) => {
      const id = ++lastId.current;
      setToasts((all) => [...all, { ...toast, id }]);
      if (toast.kind === 'success') setTimeout(() => dismiss(id), SUCCESS_SHOWN_MS);
    },
    [dismiss],
  );
  return (
    <ToastContext value={show}>
      {children}
      <div className="toasts" aria-live="polite">
        {toasts.map(({ id, kind, title, detail }) => (
          <Banner
            key={id}
            tone={kind === 'success' ? 'green' : 'red'}
            icon={kind === 'success' ? Check : undefined}
            title={title}
            action={<IconButton icon={X} label="Dismiss" onClick={() => dismiss(id)} />}
          >
            {detail}
          </Banner>
        ))}
      </div>
    </ToastContext>
  );
}
