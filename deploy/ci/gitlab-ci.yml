# For .gitlab-ci.yml of your DAGs' repository: later stages run only while the pipelines are healthy.
# It needs the variables WATCHER_URL and, masked, WATCHER_API_KEY.
watcher-gate:
  stage: test
  image:
    name: registry.example.com/airflow-watcher:3.0.0
    entrypoint: [""]
  variables:
    GIT_STRATEGY: none
  script:
    - airflow-watcher gate 'sales_*' --url "$WATCHER_URL"
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  # To deploy all the same when health is not known:
  # allow_failure: { exit_codes: [2] }
