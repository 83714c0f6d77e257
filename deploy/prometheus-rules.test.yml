rule_files: [prometheus-rules.yml]
tests:
  - name: A node whose database goes away, after healthy traffic with a few refusals
    interval: 1m
    input_series:
      - { series: 'cufflink_database_up{instance="a"}', values: 1x20 0x20 }
      - { series: 'cufflink_requests_total{route="/token", status="200"}', values: 0+100x20 2000x20 }
      - { series: 'cufflink_requests_total{route="/token", status="400"}', values: 0+1x20 20x20 }
      - { series: 'cufflink_requests_total{route="/token", status="503"}', values: 0x20 100+100x20 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 20m, exp_samples: [] }
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - { labels: '{alertname="CufflinkDatabaseDown"}', value: 1 }
          - { labels: '{alertname="CufflinkTokensUnavailable"}', value: 1 }

  - name: Refusals in place of refreshes, failing deliveries, and a node that is gone
    interval: 1m
    input_series:
      - { series: 'cufflink_requests_total{route="/token", status="400"}', values: 0+10x40 }
      - { series: cufflink_failing_deliveries, values: 3x40 }
      - { series: 'up{job="cufflink"}', values: 0x40 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 35m
        exp_samples:
          - { labels: '{alertname="CufflinkTokensRefused"}', value: 1 }
          - { labels: '{alertname="CufflinkDeliveriesFailing"}', value: 1 }
          - { labels: '{alertname="CufflinkDown"}', value: 1 }
