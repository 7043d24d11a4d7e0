import { useMutation, useQueryClient } from '@tanstack/react-query';
import type { ApiBody, ApiData, ApiPath, ApiQuery } from '../../../bridge/src/features/api-types.ts';
import type { Method } from '../../../bridge/src/features/common/route.ts';
import { useToast } from '../components/toast.tsx';
import { useHost } from '../host/host.ts';
import { apiUrl, type PathParams, write } from './request.ts';

interface ActionInput<M extends Method, Path extends ApiPath<M>> {
  params?: PathParams<Path>;
  query?: ApiQuery<M, Path>;
  body?: ApiBody<M, Path>;
}

interface ActionMessages<Answer> {
  /** The toast for a success; none unless given. */
  done?: string | ((answer: Answer) => string);
  /** The toast for a failure, which adds the server's reason. */
  failed: string;
}

/** Calls a route that changes something, then reads everything on screen again. Use `mutate` and `isPending`. */
export function useAction<M extends Method, Path extends ApiPath<M>>(
  method: M,
  path: Path,
  { done, failed }: ActionMessages<ApiData<M, Path>>,
) {
  const host = useHost();
  const client = useQueryClient();
  const toast = useToast();
  return useMutation({
    mutationFn: ({ params, query, body }: ActionInput<M, Path>) =>
      write(method, apiUrl(host, path, params, query), body) as Promise<ApiData<M, Path>>,
    onSuccess: (answer) => done && toast({ kind: 'success', title: typeof done === 'string' ? done : done(answer) }),
    onError: (error) => toast({ kind: 'error', title: failed, detail: error.message }),
    // Also after a failure: a request that timed out may still have taken effect.
    onSettled: () => void client.invalidateQueries(),
  });
}
