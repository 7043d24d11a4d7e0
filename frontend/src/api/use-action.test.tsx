import { QueryClientProvider } from '@tanstack/react-query';
import { render, screen } from '@testing-library/react';
import userEvent from '@testing-library/user-event';
import { expect, it } from 'vitest';
import { ConfirmDialog } from '../components/confirm-dialog.tsx';
import { TextField } from '../components/fields.tsx';
import { OverlayContext } from '../components/modal.tsx';
import { ToastProvider } from '../components/toast.tsx';
import { HostContext } from '../host/host.ts';
import { mockApi, refusal } from '../testing/render-app.tsx';
import { createQueryClient } from './query-client.ts';
import { useAction } from './use-action.ts';

function NoteDialog() {
  const action = useAction('post', '/notes/{dag_id}', {
    done: (note) => `Saved note ${note.id}`,
    failed: 'Not saved.',
  });
  const save = (values) => action.mutate({ params: { dag_id: 'a/b' }, body: { text: values.get('text') } });
  return (
    <ConfirmDialog title="Add a note" confirmLabel="Save" onConfirm={save} onClose={() => {}}>
      <TextField label="Text" name="text" />
    </ConfirmDialog>
  );
}

async function saveNote(answer) {
  const { requests } = mockApi({ '/notes/a%2Fb': answer });
  render(
    <HostContext value={{ base: '/team', airflow: 3, outer: window }}>
      <QueryClientProvider client={createQueryClient()}>
        <OverlayContext value={document.body}>
          <ToastProvider>
            <NoteDialog />
          </ToastProvider>
        </OverlayContext>
      </QueryClientProvider>
    </HostContext>,
  );
  await userEvent.type(screen.getByLabelText('Text'), 'hi{Enter}');
  return requests;
}

it.each([
  ['enveloped', { id: 7 }],
  ['bare', () => Response.json({ id: 7, status: 'success' })],
])('sends a write with the header that the bridge asks for, and reads its %s answer', async (_, answer) => {
  const requests = await saveNote(answer);
  await screen.findByText('Saved note 7');
  expect(requests).toMatchObject([
    { method: 'POST', body: '{"text":"hi"}', headers: { 'X-Requested-With': 'airflow-watcher' } },
  ]);
});

it('shows why a write failed, and keeps what was typed', async () => {
  await saveNote(refusal(403, 'Access denied'));
  expect((await screen.findByText('Not saved.')).parentElement.textContent).toBe('Not saved. Access denied');
  expect(screen.getByLabelText('Text').value).toBe('hi');
});
