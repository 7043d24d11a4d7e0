# The bridge, with its pages. docs/deployment.md says how to run it.
FROM node:22-bookworm AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
COPY bridge/package.json bridge/
COPY frontend/package.json frontend/
COPY demo/package.json demo/
COPY e2e/package.json e2e/
# Without scripts: the package's own would build before the sources are here, and the build needs no other.
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.base.json ./
COPY bridge bridge
COPY frontend frontend
COPY demo/src/paths.ts demo/src/
COPY scripts/package scripts/package
RUN npm run build:package \
  && npm ci --omit=dev --workspaces=false --ignore-scripts --no-audit --no-fund \
  && npm rebuild better-sqlite3 --workspaces=false

FROM node:22-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY LICENSE ./
# Group 0 may write too, for platforms that choose the user themselves.
RUN chmod +x dist/bridge/cli/airflow-watcher.js \
  && ln -s /app/dist/bridge/cli/airflow-watcher.js /usr/local/bin/airflow-watcher \
  && install -d -o 1000 -g 0 -m 0770 /data
# The image's `node`, by number, because Kubernetes cannot tell from a name that it is not root.
USER 1000
ENV NODE_ENV=production AIRFLOW_WATCHER_STORE_URI=sqlite:////data/watcher.db
VOLUME /data
EXPOSE 8081
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.AIRFLOW_WATCHER_API_PORT ?? 8081}/healthz`).then((r) => process.exit(+!r.ok))"]
ENTRYPOINT ["airflow-watcher"]
CMD ["serve"]
