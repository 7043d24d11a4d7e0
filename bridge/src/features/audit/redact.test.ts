import { expect, it } from 'vitest';
import { redact } from './redact.ts';

it.each([
  [{ config: { routingKey: 'hush', webhookUrl: 'hush', secret: 'hush' } }],
  [{ recipients: [{ channel: 'PAGERDUTY', target: 'hush' }] }],
  [{ note: 'see https://hooks.example.com/services/hush?token=hush' }],
  [{ note: 'postgresql://etl:hush@db.example.com:5432' }],
  [{ error: 'login with PASSWORD="hush hush" and api_key: hush, then Bearer hush' }],
])('removes the secrets of %j', (value) => {
  expect(JSON.stringify(redact(value))).not.toContain('hush');
});

it('keeps what tells the story', () => {
  const value = { note: 'Retried after the outage', task_ids: ['load'], dry_run: false, secret: null };
  expect(redact(value)).toEqual(value);
});

it('bounds a large body, and says that it did', () => {
  expect(redact(Array(300).fill(1))).toContain('[100 more]');
  expect(redact(Array(200).fill('x'.repeat(5000)))).toMatch(/^.{64000} \[cut\]$/);
});
