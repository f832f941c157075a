groups:
  - name: anrsnoop
    rules:
      - alert: AnrsnoopBreach
        expr: sum by (device, kind, cause) (increase(anrsnoop_breaches_total[5m])) > 0
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }}: {{ $labels.kind }} reached Android's limit ({{ $labels.cause }})"

      - alert: AnrsnoopFrequentWarnings
        expr: sum by (device, kind) (increase(anrsnoop_warnings_total[15m])) > 5
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }}: {{ $labels.kind }} keeps nearing its limit"

      # By the ratio, since a call from a background thread has no limit and may wait for hours.
      - alert: AnrsnoopStuck
        expr: max by (device, kind) (anrsnoop_open_wait_limit_ratio) > 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.device }}: {{ $labels.kind }} stays past its limit"

      - alert: AnrsnoopSlowInput
        expr: |
          histogram_quantile(0.99, sum by (device, app, le) (
            rate(anrsnoop_app_wait_duration_seconds_bucket{kind="input"}[10m]))) > 0.1
          and
          sum by (device, app) (
            increase(anrsnoop_app_wait_duration_seconds_count{kind="input"}[10m])) >= 200
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }}: p99 input latency of {{ $labels.app }} is above 100 ms"

      - alert: AnrsnoopMissedAnr
        expr: sum by (device) (increase(anrsnoop_anrs_total{outcome="missed"}[15m])) > 0
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }}: Android reported an ANR that had no warning"

      # A kind of loss has no series until it first occurs, and increase() misses that first time.
      - alert: AnrsnoopLosses
        expr: |
          sum by (device, what) (
            increase(anrsnoop_lost_total[10m]) > 0
            or (anrsnoop_lost_total > 0 unless anrsnoop_lost_total offset 10m))
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }}: anrsnoop lost data ({{ $labels.what }})"

      - alert: AnrsnoopDown
        expr: max by (device) (up{job="anrsnoop"}) == 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }}: anrsnoop does not answer"
