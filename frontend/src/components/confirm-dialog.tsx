import type { FormEvent, ReactNode } from 'react';
import { Button } from './button.tsx';
import { Modal } from './modal.tsx';

interface ConfirmDialogProps {
  title: string;
  /** The verb on the button. */
  confirmLabel: string;
  danger?: boolean;
  /** Holds the button while the action is under way, or cannot be taken. */
  disabled?: boolean;
  /** Gets the values of any named fields among the children. */
  onConfirm(values: FormData): void;
  onClose(): void;
  children: ReactNode;
}

/** Stands in for `confirm()`, which Airflow 3's frame blocks. It is a form, so it can hold fields. */
export function ConfirmDialog({
  title,
  confirmLabel,
  danger,
  disabled,
  onConfirm,
  onClose,
  children,
}: ConfirmDialogProps) {
  function submit(event: FormEvent<HTMLFormElement>) {
    event.preventDefault();
    event.stopPropagation();
    onConfirm(new FormData(event.currentTarget));
  }
  return (
    <Modal className="card dialog" role={danger ? 'alertdialog' : 'dialog'} label={title} onClose={onClose}>
      <form className="stack" onSubmit={submit}>
        <h2 className="modal-title">{title}</h2>
        {children}
        <div className="row dialog-buttons">
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" variant={danger ? 'danger' : 'primary'} disabled={disabled}>
            {confirmLabel}
          </Button>
        </div>
      </form>
    </Modal>
  );
}
