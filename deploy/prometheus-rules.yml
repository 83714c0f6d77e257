# Alerts on Cufflink's metrics. Scrape each node under the job name cufflink.
groups:
  - name: cufflink
    rules:
      - alert: CufflinkDown
        expr: up{job="cufflink"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: CufflinkDatabaseDown
        expr: cufflink_database_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot use its database, and answers 503"

      - alert: CufflinkTokensUnavailable
        expr: sum(increase(cufflink_requests_total{route="/token", status="503"}[5m])) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Refreshes keep getting 503, from an outage or a hold. The dashboard's overview says which

      - alert: CufflinkTokensRefused
        expr: |
          sum(increase(cufflink_requests_total{route="/token", status=~"400|401"}[15m]))
            > 5 + 0.05 * sum(increase(cufflink_requests_total{route="/token"}[15m]))
        labels: { severity: warning }
        annotations:
          summary: Many token requests are refused, and each refusal may cost a link

      - alert: CufflinkDeliveriesFailing
        expr: max(cufflink_failing_deliveries) > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Mails, webhooks or unlink events are not getting through
