import { createContext, type ReactNode, useContext, useEffect, useRef } from 'react';
import { createPortal } from 'react-dom';

/** Where modals are drawn. Not the browser's top layer, which Airflow 2's dark filter does not reach. */
export const OverlayContext = createContext<HTMLElement | null>(null);

interface ModalProps {
  className: string;
  label: string;
  role?: 'dialog' | 'alertdialog';
  onClose(): void;
  children: ReactNode;
}

/** Takes the focus and makes what lies beneath inert. Escape closes it, and the focus goes back. */
export function Modal({ className, label, role = 'dialog', onClose, children }: ModalProps) {
  const overlay = useContext(OverlayContext);
  const layer = useRef<HTMLDivElement>(null);

  useEffect(() => {
    if (!overlay) return;
    const opener = (overlay.getRootNode() as ShadowRoot).activeElement as HTMLElement | null;
    const beneath = [overlay.previousElementSibling, ...overlay.children].filter(
      (element) => element !== layer.current && !element?.hasAttribute('inert'),
    );
    for (const element of beneath) element?.setAttribute('inert', '');
    layer.current?.querySelector<HTMLElement>('[aria-modal]')?.focus();
    return () => {
      for (const element of beneath) element?.removeAttribute('inert');
      opener?.focus({ preventScroll: true });
    };
  }, [overlay]);

  if (!overlay) return null;
  const dialog = { role, 'aria-modal': true, 'aria-label': label, tabIndex: -1 };
  return createPortal(
    // biome-ignore lint/a11y/noStaticElementInteractions: the backdrop only catches Escape and clicks that miss the dialog
    <div
      ref={layer}
      className="scrim"
      onMouseDown={(event) => event.target === event.currentTarget && onClose()}
      onKeyDown={(event) => {
        if (event.key !== 'Escape') return;
        event.stopPropagation();
        onClose();
      }}
    >
      <div className={className} {...dialog}>
        {children}
      </div>
    </div>,
    overlay,
  );
}
