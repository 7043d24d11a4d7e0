import { useMutation, useQueryClient } from '@tanstack/react-query';
import { useToast } from '../components/toast.tsx';
import { useHost } from '../host/host.ts';
import { apiUrl, type PathParams, write } from './request.ts';
import type { Writes } from './types.ts';

type PartOf<Route, Part extends string> = Route extends Record<Part, infer Value> ? Value : never;

interface ActionInput<Path extends string, Route> {
  params?: PathParams<Path>;
  query?: PartOf<Route, 'query'>;
  body?: PartOf<Route, 'body'>;
}

interface ActionMessages<Answer> {
  /** The toast for a success; none unless given. */
  done?: string | ((answer: Answer) => string);
  /** The toast for a failure, which adds the server's reason. */
  failed: string;
}

/** Calls a route that changes something, then reads everything on screen again. Use `mutate` and `isPending`. */
export function useAction<Method extends keyof Writes, Path extends keyof Writes[Method] & string>(
  method: Method,
  path: Path,
  { done, failed }: ActionMessages<PartOf<Writes[Method][Path], 'data'>>,
) {
  type Route = Writes[Method][Path];
  const host = useHost();
  const client = useQueryClient();
  const toast = useToast();
  return useMutation({
    mutationFn: ({ params, query, body }: ActionInput<Path, Route>) =>
      write(method, apiUrl(host, path, params, query), body) as Promise<PartOf<Route, 'data'>>,
    onSuccess: (answer) => done && toast({ kind: 'success', title: typeof done === 'string' ? done : done(answer) }),
    onError: (error) => toast({ kind: 'error', title: failed, detail: error.message }),
    // Also after a failure: a request that timed out may still have taken effect.
    onSettled: () => void client.invalidateQueries(),
  });
}
