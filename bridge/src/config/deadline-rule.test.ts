import { expect, test } from 'vitest';
import { describeRule, parseDeadlineRule } from './deadline-rule.ts';

test.each([
  ['by 6:00', 'by 06:00 daily'],
  ['BY 06:00  europe/berlin weekdays', 'by 06:00 Europe/Berlin on weekdays'],
  ['by 23:59 +05:30 on Mon,Tue,Wed,Thu,Fri', 'by 23:59 +05:30 on weekdays'],
  ['by 00:00 fri-mon', 'by 00:00 on sun, mon, fri, sat'],
  ['by 12:00 UTC sat+sun', 'by 12:00 UTC on weekends'],
  ['within 1h30m', 'within 90 minutes of being due'],
  ['within 1 hour', 'within 1 hour of being due'],
  ['fresh 240 min', 'never staler than 4 hours'],
  ['fresh 2d', 'never staler than 2 days'],
])('%s reads as "%s", and that reads back the same', (text, words) => {
  const rule = parseDeadlineRule(text);
  expect(describeRule(rule)).toBe(words);
  expect(parseDeadlineRule(words)).toEqual(rule);
});

test.each([
  ['', 'write "by 06:00'],
  ['at 06:00', 'write "by 06:00'],
  ['by 24:00', 'not a time of day'],
  ['by 06:00 Europe/Berlim', '"Europe/Berlim" is neither a time zone'],
  ['by 06:00 UTC mondays', '"mondays" is not a choice of days'],
  ['within 30', 'not a length of time'],
  ['within 1.5h', 'not a length of time'],
  ['within 3 months', 'not a length of time'],
  ['fresh 0m', 'from 1 minute to 62 days'],
  ['fresh 63d', 'from 1 minute to 62 days'],
])('"%s" is refused with its cause', (text, cause) => {
  expect(() => parseDeadlineRule(text)).toThrow(cause);
});
