zabbix_export:
  version: "6.0"
  groups:
    - uuid: adde3ec5847244f7b70abcef44217450
      name: Templates/Airflow
  templates:
    - uuid: fb1da5c3861741ee887f861f80af8c53
      template: Airflow Watcher by HTTP
      name: Airflow Watcher by HTTP
      description: Apache Airflow's DAGs and components, from one call to Airflow Watcher in each interval.
      groups:
        - name: Templates/Airflow
      items:
        - uuid: 246bc5151be9405dac61e5a441ceb70d
          name: Watcher's answer
          description: The only item that makes a request. All others are cut from its value.
          type: HTTP_AGENT
          key: airflow.watcher.get
          delay: "{$WATCHER.INTERVAL}"
          history: "0"
          trends: "0"
          value_type: TEXT
          timeout: 15s
          url: "{$WATCHER.URL}/api/v1/zabbix"
          follow_redirects: "NO"
          verify_peer: "YES"
          verify_host: "YES"
          query_fields:
            - { name: tag, value: "{$WATCHER.DAG.TAG}" }
            - { name: owner, value: "{$WATCHER.DAG.OWNER}" }
          headers:
            - { name: Authorization, value: "Bearer {$WATCHER.KEY}" }
          tags: [{ tag: component, value: raw }]
        - uuid: c587633937ab4b5dab388dde069f54a3
          name: Metadata database unhealthy
          type: DEPENDENT
          key: airflow.unhealthy[metadata_db]
          delay: "0"
          valuemap: { name: Component }
          preprocessing:
            - type: JSONPATH
              parameters: [$.data.unhealthy.metadata_db]
              error_handler: DISCARD_VALUE
          master_item: { key: airflow.watcher.get }
          tags: [{ tag: component, value: metadata_db }]
          triggers:
            - uuid: fa2213a8a9224cdf900eb9a7e208f918
              name: "Airflow: Metadata database is unhealthy"
              expression: last(/Airflow Watcher by HTTP/airflow.unhealthy[metadata_db])=1
              priority: HIGH
            - uuid: 9f7ac25141e64d50badbf715611acc9c
              name: "Airflow: Watcher does not answer"
              description: The bridge is down, or refuses the key. Until it answers, nothing is known about Airflow.
              expression: nodata(/Airflow Watcher by HTTP/airflow.unhealthy[metadata_db],{$WATCHER.NODATA})=1
              priority: HIGH
        - uuid: 81955eb5bdf44b4aa44e97121c51c8b9
          name: Scheduler unhealthy
          type: DEPENDENT
          key: airflow.unhealthy[scheduler]
          delay: "0"
          valuemap: { name: Component }
          preprocessing:
            - type: JSONPATH
              parameters: [$.data.unhealthy.scheduler]
              error_handler: DISCARD_VALUE
          master_item: { key: airflow.watcher.get }
          tags: [{ tag: component, value: scheduler }]
          triggers:
            - uuid: e68a84d31f3245db94b6b8594dff62d6
              name: "Airflow: Scheduler is unhealthy"
              expression: last(/Airflow Watcher by HTTP/airflow.unhealthy[scheduler])=1
              priority: HIGH
        - uuid: 607791aaefe646bdaed93e2baaab9b63
          name: Triggerer unhealthy
          type: DEPENDENT
          key: airflow.unhealthy[triggerer]
          delay: "0"
          valuemap: { name: Component }
          preprocessing:
            - type: JSONPATH
              parameters: [$.data.unhealthy.triggerer]
              error_handler: DISCARD_VALUE
          master_item: { key: airflow.watcher.get }
          tags: [{ tag: component, value: triggerer }]
          triggers:
            - uuid: ce7845bd03454027ae67d290fbdc0ca8
              name: "Airflow: Triggerer is unhealthy"
              expression: last(/Airflow Watcher by HTTP/airflow.unhealthy[triggerer])=1
              priority: AVERAGE
        - uuid: 0a6de5740a704424ba2c722ca35450b6
          name: DAG processor unhealthy
          type: DEPENDENT
          key: airflow.unhealthy[dag_processor]
          delay: "0"
          valuemap: { name: Component }
          preprocessing:
            - type: JSONPATH
              parameters: [$.data.unhealthy.dag_processor]
              error_handler: DISCARD_VALUE
          master_item: { key: airflow.watcher.get }
          tags: [{ tag: component, value: dag_processor }]
          triggers:
            - uuid: 5b99ef9606ec4b64a28ebdcdbace07a3
              name: "Airflow: DAG processor is unhealthy"
              expression: last(/Airflow Watcher by HTTP/airflow.unhealthy[dag_processor])=1
              priority: AVERAGE
      discovery_rules:
        - uuid: 82d35b6613834716a1a1f620d3bef0f2
          name: DAGs
          type: DEPENDENT
          key: airflow.dags.discovery
          delay: "0"
          lifetime: 7d
          master_item: { key: airflow.watcher.get }
          preprocessing:
            - type: JAVASCRIPT
              parameters:
                - |
                  var data = JSON.parse(value).data;
                  // A partial list would mark the other DAGs as lost.
                  if (!data.complete) return null;
                  return JSON.stringify(Object.keys(data.last_run_failed).sort().map(function (id) {
                    return { '{#DAG_ID}': id };
                  }));
            - type: DISCARD_UNCHANGED_HEARTBEAT
              parameters: [1h]
          item_prototypes:
            - uuid: 7347b691096743deaf232370bda253e1
              name: "DAG {#DAG_ID}: last run failed"
              type: DEPENDENT
              key: airflow.dag.last_run_failed["{#DAG_ID}"]
              delay: "0"
              valuemap: { name: Last run }
              preprocessing:
                - type: JSONPATH
                  parameters: ["$.data.last_run_failed['{#DAG_ID}']"]
                  error_handler: DISCARD_VALUE
                - type: DISCARD_UNCHANGED_HEARTBEAT
                  parameters: [1h]
              master_item: { key: airflow.watcher.get }
              tags: [{ tag: dag, value: "{#DAG_ID}" }]
              trigger_prototypes:
                - uuid: 83e82f7f23a447dba7013624359cd0a2
                  name: "Airflow: DAG {#DAG_ID} failed"
                  expression: last(/Airflow Watcher by HTTP/airflow.dag.last_run_failed["{#DAG_ID}"])=1
                  recovery_mode: RECOVERY_EXPRESSION
                  recovery_expression: last(/Airflow Watcher by HTTP/airflow.dag.last_run_failed["{#DAG_ID}"])=0
                  priority: AVERAGE
                  manual_close: "YES"
      macros:
        - macro: "{$WATCHER.URL}"
          value: http://127.0.0.1:8081
          description: The bridge, without a trailing slash.
        - macro: "{$WATCHER.KEY}"
          type: SECRET_TEXT
          description: An API key. Only its DAGs are discovered.
        - macro: "{$WATCHER.INTERVAL}"
          value: 1m
          description: The time between two calls.
        - macro: "{$WATCHER.NODATA}"
          value: 5m
          description: Silence for this long is a problem. Keep it above the interval.
        - macro: "{$WATCHER.DAG.TAG}"
          description: Only DAGs with this tag.
        - macro: "{$WATCHER.DAG.OWNER}"
          description: Only DAGs of this owner.
      valuemaps:
        - uuid: 97ae1b9296974c138a75a2e6f0bf4b86
          name: Component
          mappings:
            - { value: "0", newvalue: Healthy or not used }
            - { value: "1", newvalue: Unhealthy }
        - uuid: 6762286a75784bae8bd7e7fec8c33634
          name: Last run
          mappings:
            - { value: "0", newvalue: Not failed }
            - { value: "1", newvalue: Failed }
