import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { IconButton } from './button.tsx';
import { Modal } from './modal.tsx';

export function Drawer({ title, onClose, children }: { title: string; onClose(): void; children: ReactNode }) {
  return (
    <Modal className="drawer" label={title} onClose={onClose}>
      <header>
        <h2 className="modal-title">{title}</h2>
        <IconButton icon={X} label="Close" onClick={onClose} />
      </header>
      <div className="stack">{children}</div>
    </Modal>
  );
}
