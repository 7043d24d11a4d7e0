/** The part of the reference page that no single setting accounts for. */
export const INTRODUCTION = `<!-- Generated from bridge/src/config. To update: npx vitest run --root bridge src/config/reference --update -->

# Configuration

Given Airflow's own variables or \`airflow.cfg\`, Watcher needs no setting. Each name on this page is a variable with the
prefix \`AIRFLOW_WATCHER_\`:

\`\`\`sh
export AIRFLOW_WATCHER_DB_URI=postgresql://watcher:password@db.example.com/airflow
airflow-watcher config --changed    # checks the settings; prints each with its source, secrets masked
\`\`\`

A bad value stops start-up, with every problem listed. An unknown name gets a warning with its nearest match; in
\`watcher.yaml\` it is an error.

## Sources

The first that has a value wins. An empty value counts as unset.

| Order | Source | Spelling |
|---|---|---|
| 1 | The environment | \`AIRFLOW_WATCHER_<NAME>\`, \`AIRFLOW_WATCHER__<NAME>\`, \`AIRFLOW__AIRFLOW_WATCHER__<NAME>\`, \`AIRFLOW__WATCHER__<NAME>\` |
| 2 | \`.env\` in the working directory | The same |
| 3 | \`airflow.cfg\`, at \`AIRFLOW_CONFIG\` or in \`AIRFLOW_HOME\` (\`~/airflow\`) | \`<name>\` under \`[airflow_watcher]\`, then under \`[watcher]\` |
| 4 | Airflow's own option, where Default names one | \`AIRFLOW__<SECTION>__<KEY>\`, then \`airflow.cfg\` |

\`SECRET\` has only the first spelling, because the shim reads it too.

| Kind | Rule |
|---|---|
| True or false | \`true\`, \`1\`, \`yes\`, \`on\`; \`false\`, \`0\`, \`no\`, \`off\`; in any case |
| List | Comma-separated; spaces and blanks are dropped |
| Path | Relative to the working directory |
| Secret | \`<NAME>_FILE\` may name a file that holds it, as Docker and Kubernetes mount them. The final line end is dropped |
| Airflow's secrets | Their \`_CMD\` form is run as Airflow runs it. Their \`_SECRET\` form (a secrets backend) is not read |

## Files

These files may be UTF-8 or UTF-16, with or without a byte-order mark, and have any line ends. A legacy code page is refused,
with the line that shows it.

| File | Rules |
|---|---|
| \`.env\` | \`NAME=value\`, with an optional \`export\`. \`#\` starts a comment only after a space, so \`pass#word\` is whole. \`\${NAME}\` and \`\${NAME:-default}\` are replaced, except in single quotes. A quoted value may span lines |
| \`airflow.cfg\` | As Airflow reads it: \`%%\` is \`%\`, \`$NAME\` and \`~\` are expanded, an indented line continues the value above, and a comment needs a line of its own |
| \`watcher.yaml\` | Optional, for what does not fit a variable. It is at \`CONFIG_FILE\`, else in the working directory, else in \`AIRFLOW_HOME\`. In a text value, \`\${NAME}\` is that variable, or the content of the file at \`NAME_FILE\`; \`$\${NAME}\` is the text itself. Top-level keys that start with \`x-\` are free, for anchors |

For completion in an editor, start \`watcher.yaml\` with \`# yaml-language-server: $schema=<path>\`, giving the path of
[watcher.schema.json](../watcher.schema.json).`;
