import { statusOf } from '../api/use-api.ts';
import { useFreshness } from '../api/use-freshness.ts';
import { useSession } from '../api/use-session.ts';
import { Banner } from '../components/banner.tsx';
import { Button } from '../components/button.tsx';
import { HostLink } from '../components/links.tsx';
import { Time } from '../components/time.tsx';
import { loginUrl } from '../host/airflow-urls.ts';
import { useHost } from '../host/host.ts';

export function FreshnessBanner() {
  const host = useHost();
  const { data, error, retry } = useFreshness();
  if (statusOf(error) === 401) {
    const login = (
      <HostLink className="button" href={loginUrl(host)} reload>
        Log in
      </HostLink>
    );
    return <Banner tone="amber" title="Your Airflow login has ended." action={login} />;
  }
  if (error) {
    return (
      <Banner
        tone="red"
        title="Watcher is not answering, so health is unknown."
        action={<Button onClick={retry}>Retry</Button>}
      >
        {error.message}
      </Banner>
    );
  }
  if (data?.stale) {
    return (
      <Banner tone="amber" title="This data is stale, so health is unknown.">
        {data.synced_at ? (
          <>
            Airflow’s database was last read <Time value={data.synced_at} relative />.
          </>
        ) : (
          'Airflow’s database has not been read yet.'
        )}{' '}
        {data.problem}
      </Banner>
    );
  }
  if (!data?.importing) return null;
  return (
    <Banner tone="brand" title="Still importing history.">
      Counts and charts lack runs from before <Time value={data.history_complete_since} />.
    </Banner>
  );
}

/** Without this, a user who may read no DAG would see pages that look healthy. */
export function NoDagsBanner() {
  const session = useSession();
  if (!session?.restricted || session.dag_count > 0) return null;
  return (
    <Banner
      tone="amber"
      title={session.resolved ? 'You have access to no DAG.' : 'Your permissions could not be read.'}
    >
      These pages stay empty until{' '}
      {session.resolved ? 'an Airflow admin gives one of your roles read access to a DAG' : 'they can be'}.
    </Banner>
  );
}
