import { Minus, TrendingDown, TrendingUp } from 'lucide-react';
import type { Data } from '../../api/types.ts';
import { type Series, TrendChart } from '../../components/charts/trend-chart.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { Section } from '../../components/section.tsx';
import { formatNumber, formatPercent, plural, UNKNOWN } from '../../support/format.ts';
import type { Tone } from '../../theme/tokens.ts';
import { toneStyle } from '../../theme/tone.ts';
import { toneOfScore } from './words.ts';

type Quality = Data<'/data/quality'>;
type Scores = Omit<Quality['domains'][number], 'domain'>;

/** None of them is the colour of a score. */
const LINE_TONES: Tone[] = ['brand', 'purple', 'cyan', 'pink', 'yellow', 'gray'];
const ARC = 'M 14 104 A 90 90 0 0 1 194 104';

const formatScore = (score: number | null): string =>
  score === null ? UNKNOWN : formatPercent(Math.floor(score * 10) / 10);

function WeekChange({ change }: Pick<Scores, 'change'>) {
  if (change === null) return <span className="quality-change muted">No score a week ago</span>;
  const Icon = change > 0 ? TrendingUp : change < 0 ? TrendingDown : Minus;
  return (
    <span className="quality-change" style={toneStyle(change > 0 ? 'green' : change < 0 ? 'red' : 'gray')}>
      <Icon />
      {change === 0 ? 'No change' : `${change > 0 ? '+' : '−'}${formatNumber(Math.abs(change))} points`} in a week
    </span>
  );
}

function countsOf({ rules, failing_rules, unknown_rules }: Scores): string {
  const unknown = unknown_rules > 0 ? ` · ${formatNumber(unknown_rules)} unknown` : '';
  return `${plural(rules, 'monitor')} · ${formatNumber(failing_rules)} failing${unknown}`;
}

export function ScoreGauge({ quality }: { quality: Quality }) {
  const { score } = quality;
  return (
    <Section title="Quality score" hint="The share of monitors that pass" width="narrow">
      <div className="quality-gauge padded" style={toneStyle(toneOfScore(score))}>
        <svg
          viewBox="0 0 208 114"
          role="img"
          aria-label={`Quality score: ${score === null ? 'unknown' : formatScore(score)}`}
        >
          <path d={ARC} />
          {!!score && <path d={ARC} pathLength={100} strokeDasharray={`${score} 200`} />}
          <text x={104} y={98}>
            {formatScore(score)}
          </text>
        </svg>
        <WeekChange change={quality.change} />
        <span className="muted">{countsOf(quality)}</span>
      </div>
    </Section>
  );
}

export function ScoreTrend({ quality: { domains, trend }, chosen }: { quality: Quality; chosen?: string }) {
  const shown = domains
    .filter(({ domain, trend }) => (chosen ?? domain) === domain && trend.some(({ score }) => score !== null))
    .toSorted((a, b) => (a.score ?? 100) - (b.score ?? 100))
    .slice(0, LINE_TONES.length);
  const series = domains
    .filter((domain) => shown.includes(domain))
    .map(
      ({ domain, trend }, index): Series<number> => ({
        label: domain,
        tone: LINE_TONES[index] ?? 'gray',
        value: (day) => trend[day]?.score ?? null,
      }),
    );
  const isCut = !chosen && domains.length > LINE_TONES.length;
  return (
    <Section
      title="Last 30 days"
      hint={isCut ? `The ${LINE_TONES.length} lowest domains` : 'By domain, at the end of each UTC day'}
      width="wide"
    >
      {series.length === 0 ? (
        <EmptyState kind="nothing" title="No monitor has passed or failed yet" />
      ) : (
        <TrendChart<number>
          label="Quality score by domain"
          kind="lines"
          points={trend.map((_point, day) => day)}
          time={(day) => `${trend[day]?.date}T12:00:00Z`}
          series={series}
          format={formatPercent}
          range={[0, 100]}
        />
      )}
    </Section>
  );
}

interface DomainCardsProps {
  domains: Quality['domains'];
  chosen?: string;
  onChoose(domain: string | null): void;
}

export function DomainCards({ domains, chosen, onChoose }: DomainCardsProps) {
  return (
    <ul className="quality-domains" aria-label="Domains">
      {domains.map(({ domain, ...scores }) => (
        <li key={domain}>
          <button
            type="button"
            className="card"
            aria-pressed={domain === chosen}
            onClick={() => onChoose(domain === chosen ? null : domain)}
          >
            <span className="quality-domain-name">{domain}</span>
            <strong style={toneStyle(toneOfScore(scores.score))}>{formatScore(scores.score)}</strong>
            <WeekChange change={scores.change} />
            <span className="muted">{countsOf(scores)}</span>
          </button>
        </li>
      ))}
    </ul>
  );
}
