import { useApi } from '../../api/use-api.ts';
import { useSession } from '../../api/use-session.ts';
import { Banner } from '../../components/banner.tsx';
import { PageLink } from '../../components/links.tsx';
import { SubTabs } from '../../components/sub-tabs.tsx';
import { ChannelsTab } from './channels-tab.tsx';
import { DeliveriesTab } from './deliveries-tab.tsx';
import { IncidentsTab } from './incidents-tab.tsx';
import { counted } from './parts.tsx';
import { RulesTab } from './rules-tab.tsx';
import { SilencesTab } from './silences-tab.tsx';

function DeliveryBanners({ isAdmin }: { isAdmin: boolean }) {
  const failing = useApi('/monitor/deliveries', { query: { limit: 1 } }).data?.failing ?? 0;
  const channels = useApi('/monitor/channels', { enabled: isAdmin, poll: 'slow' }).data;
  const linkTo = (tab: string, text: string) => (
    <PageLink to="/alerts" params={{ tab }}>
      {text}
    </PageLink>
  );
  return (
    <>
      {failing > 0 && (
        <Banner
          tone="red"
          title={`${counted(failing, 'message')} did not arrive.`}
          action={linkTo('deliveries', 'Delivery log')}
        >
          Someone may not have been told.
        </Banner>
      )}
      {channels?.length === 0 && (
        <Banner tone="amber" title="No channel is set up." action={linkTo('channels', 'Channels')}>
          Incidents are recorded here, but nobody is told of them.
        </Banner>
      )}
    </>
  );
}

export default function AlertsPage() {
  const isAdmin = useSession()?.admin ?? false;
  return (
    <>
      <DeliveryBanners isAdmin={isAdmin} />
      <SubTabs
        label="Alerts"
        tabs={[
          { id: 'incidents', label: 'Incidents', content: <IncidentsTab /> },
          { id: 'rules', label: 'Rules', content: <RulesTab /> },
          ...(isAdmin ? [{ id: 'channels', label: 'Channels', content: <ChannelsTab /> }] : []),
          { id: 'silences', label: 'Silences', content: <SilencesTab /> },
          { id: 'deliveries', label: 'Delivery log', content: <DeliveriesTab /> },
        ]}
      />
    </>
  );
}
