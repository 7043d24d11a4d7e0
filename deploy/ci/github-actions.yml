# For .github/workflows of your DAGs' repository: deploys only while the pipelines are healthy.
# It needs the variables WATCHER_URL and WATCHER_PACKAGE_URL (a tarball from `npm pack`) and the secret WATCHER_API_KEY.
name: Deploy DAGs

on:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  gate:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      # The gate opens no database, so no driver needs building.
      - run: npm install --global --ignore-scripts "${WATCHER_PACKAGE_URL:?}"
        env:
          WATCHER_PACKAGE_URL: ${{ vars.WATCHER_PACKAGE_URL }}
      - run: airflow-watcher gate 'sales_*' --url "$WATCHER_URL"
        env:
          WATCHER_URL: ${{ vars.WATCHER_URL }}
          WATCHER_API_KEY: ${{ secrets.WATCHER_API_KEY }}

  deploy:
    needs: gate
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: ./deploy-dags # Your own deployment.
