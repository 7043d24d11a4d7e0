keys:
  - { name: bot, key: e2e-write-key, grants: [write] }
  - { name: dashboard, key: e2e-read-key }
  - { name: auditor, key: e2e-admin-key, grants: [admin] }
policies:
  - { name: retry-transient, type: retry_transient, dag: e2e_flaky, mode: "on" }
