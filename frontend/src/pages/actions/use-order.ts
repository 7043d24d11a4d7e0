import { useMutation, useQuery, useQueryClient } from '@tanstack/react-query';
import { apiUrl, read, write } from '../../api/request.ts';
import type { Data } from '../../api/types.ts';
import { useToast } from '../../components/toast.tsx';
import { type Host, useHost } from '../../host/host.ts';

const ASK_EVERY_MS = 700;

export type Action = Data<'/actions/{action_id}'>;

/** What an action would change. Each asking is audited, so it is not repeated while the dialog is open. */
export function usePlan(url: string, body: object) {
  return useQuery({
    queryKey: ['plan', url, body],
    queryFn: () => write('post', url, { ...body, dry_run: true }) as Promise<Action>,
    staleTime: 'static',
    gcTime: 0,
  });
}

async function carryOut(host: Host, url: string, body: object): Promise<Action> {
  let action = (await write('post', url, body)) as Action;
  // On Airflow 2 the bridge answers first and acts after, since this request holds one of Airflow's workers.
  while (action.status === 'pending') {
    await new Promise((resolve) => setTimeout(resolve, ASK_EVERY_MS));
    const asked = await read(apiUrl(host, '/actions/{action_id}', { action_id: action.id }), undefined).catch(
      (error: Error) => Promise.reject(new Error(`It was accepted, but its outcome is not known: ${error.message}`)),
    );
    action = asked.data as Action;
  }
  if (action.error) throw new Error(action.error.message);
  return action;
}

/** Takes an action, waits for its outcome, and tells it in a toast, also when the dialog has been closed meanwhile. */
export function useOrder(url: string, done: string) {
  const host = useHost();
  const client = useQueryClient();
  const toast = useToast();
  return useMutation({
    mutationFn: (body: object) => carryOut(host, url, body),
    onSuccess: ({ changes }) =>
      toast({ kind: 'success', title: changes.length > 0 ? done : 'There was nothing to do.' }),
    onError: (error) => toast({ kind: 'error', title: 'The action did not go through.', detail: error.message }),
    onSettled: () => void client.invalidateQueries(),
  });
}
