import { useState } from 'react';
import { useToast } from '../components/toast.tsx';
import { type Host, useHost } from '../host/host.ts';
import { followOutside } from '../host/leave-frame.ts';

const TIMEOUT_MS = 120_000;
/** The browser reads the file some time after the click. */
const KEEP_FILE_MS = 60_000;

/** Saves an answer as a file. It is fetched first, so that a refusal is thrown instead of being saved. */
export async function download(host: Host, url: string, filename: string): Promise<void> {
  const response = await fetch(url, { cache: 'no-store', headers: {}, signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) {
    const body: { message?: string } | null = await response.json().catch(() => null);
    throw new Error(body?.message ?? `The server answered ${response.status}.`);
  }
  saveFile(host, await response.blob(), filename);
}

export function saveFile(host: Host, content: Blob, filename: string): void {
  const file = URL.createObjectURL(content);
  // The link stands in Airflow's own page, since its frame may not be allowed to download.
  followOutside(host, file, { download: filename });
  setTimeout(() => URL.revokeObjectURL(file), KEEP_FILE_MS);
}

/** `download` for a button. A failure shows as a toast. Make the address with `apiUrl`. */
export function useDownload(): { start(url: string, filename: string): void; isPending: boolean } {
  const host = useHost();
  const toast = useToast();
  const [isPending, setPending] = useState(false);
  return {
    isPending,
    start(url, filename) {
      setPending(true);
      download(host, url, filename)
        .catch((error: Error) => toast({ kind: 'error', title: 'Could not download it.', detail: error.message }))
        .finally(() => setPending(false));
    },
  };
}
