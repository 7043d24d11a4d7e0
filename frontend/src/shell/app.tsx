import { QueryClientProvider } from '@tanstack/react-query';
import { type ReactNode, useMemo, useState } from 'react';
import { Navigate, Route, Routes } from 'react-router';
import { createQueryClient } from '../api/query-client.ts';
import { OverlayContext } from '../components/modal.tsx';
import { ToastProvider } from '../components/toast.tsx';
import { AddressRouter } from '../host/address-router.tsx';
import { useHostTheme, useHostTimeZone } from '../host/appearance.ts';
import { type Host, HostContext, useHost } from '../host/host.ts';
import { MENU_PATHS, PAGES } from '../pages/pages.ts';
import { createTimeFormat, TimeFormatContext } from '../support/time-format.ts';
import { themeVariables } from '../theme/tokens.ts';
import { NotFound, PageFrame } from './page-frame.tsx';
import { TopBar } from './top-bar.tsx';
import { useSearchShortcut } from './use-search-shortcut.ts';

function Surface({ children }: { children: ReactNode }) {
  const { airflow } = useHost();
  const theme = useHostTheme();
  const timeZone = useHostTimeZone();
  const timeFormat = useMemo(() => createTimeFormat(timeZone), [timeZone]);
  const variables = useMemo(() => themeVariables(theme), [theme]);
  const [overlay, setOverlay] = useState<HTMLElement | null>(null);
  useSearchShortcut(overlay?.parentElement);
  return (
    <div className="app" data-airflow={airflow} data-theme={theme} style={variables}>
      <TimeFormatContext value={timeFormat}>
        <OverlayContext value={overlay}>
          <ToastProvider>
            <div>{children}</div>
            <div ref={setOverlay} />
          </ToastProvider>
        </OverlayContext>
      </TimeFormatContext>
    </div>
  );
}

export function App({ host }: { host: Host }) {
  const [queryClient] = useState(createQueryClient);
  return (
    <HostContext value={host}>
      <QueryClientProvider client={queryClient}>
        <AddressRouter menuPaths={MENU_PATHS}>
          <Surface>
            <TopBar />
            <Routes>
              {PAGES.map((page) => (
                <Route key={page.path} path={page.path} element={<PageFrame key={page.path} page={page} />} />
              ))}
              <Route index element={<Navigate to="/dashboard" replace />} />
              <Route path="*" element={<NotFound />} />
            </Routes>
          </Surface>
        </AddressRouter>
      </QueryClientProvider>
    </HostContext>
  );
}
