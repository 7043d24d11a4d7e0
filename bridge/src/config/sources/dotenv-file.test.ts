// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the files under test use this syntax
import { expect, test } from 'vitest';
import { configFrom, problemsFrom } from '../../../test/config-files.ts';

const NAME = 'AIRFLOW_WATCHER_SMTP_PASSWORD';

test.each([
  [`${NAME}=p@ss#w%rd$x`, 'p@ss#w%rd$x'],
  [`  export ${NAME} = plain  # comment`, 'plain'],
  [`${NAME}=#first`, '#first'],
  [`${NAME}= # to do`, undefined],
  [`${NAME}="a # \\"b\\"\\n" # comment`, 'a # "b"\n'],
  [`${NAME}='\${PART} \\n'`, '${PART} \\n'],
  [`${NAME}="two\nlines"\nOTHER=1`, 'two\nlines'],
  [`STEM=a\n${NAME}=\${STEM}-\${PART}-\${UNSET:-c}`, 'a-part-c'],
  [`${NAME}=first\n${NAME}=last`, 'last'],
  [`${NAME.toLowerCase()}=lower`, 'lower'],
])('reads %j', (text, password) => {
  expect(configFrom({ PART: 'part' }, { '.env': text }).alerting.smtpPassword).toBe(password);
});

test.each([
  [`${NAME}: hunter2`, 'expected NAME=value'],
  [`${NAME}="hunter2`, 'do not pair up'],
  [`${NAME}="{"hunter2": []}"`, 'do not pair up'],
  [`${NAME}=“hunter2”`, 'typographic quotes'],
])('refuses %j by its line', (text, cause) => {
  const problems = problemsFrom({}, { '.env': `# settings\n${text}` });
  expect(problems).toEqual([expect.stringMatching(new RegExp(`^.env line 2: .*${cause}`))]);
  expect(problems[0]).not.toContain('hunter2');
});

test('passes over a virtualenv named .env', () => {
  expect(problemsFrom({}, { '.env/pyvenv.cfg': '' })).toEqual([]);
});
