# The bridge, with its pages. Give it Airflow's own settings; docs/demo.md has an example.
FROM node:22-bookworm AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
COPY bridge/package.json bridge/
COPY frontend/package.json frontend/
COPY demo/package.json demo/
COPY e2e/package.json e2e/
RUN npm ci --no-audit --no-fund
COPY tsconfig.base.json ./
COPY bridge bridge
COPY frontend frontend
RUN npm run build && npm ci --omit=dev --workspaces=false --no-audit --no-fund

FROM node:22-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
RUN install -d -o node -g node /data
USER node
ENV NODE_ENV=production AIRFLOW_WATCHER_STORE_URI=sqlite:////data/watcher.db
VOLUME /data
EXPOSE 8081
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.AIRFLOW_WATCHER_API_PORT ?? 8081}/healthz`).then((r) => process.exit(+!r.ok))"]
ENTRYPOINT ["node", "dist/bridge/cli/airflow-watcher.js"]
CMD ["serve"]
