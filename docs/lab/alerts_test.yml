# promtool test rules alerts_test.yml
# In each test, device "a" has the trouble and device "b" only comes near it.
rule_files:
  - alerts.yml
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - series: 'anrsnoop_breaches_total{device="a",kind="input",cause="lock"}'
        values: 0 0 0 1x10
      - series: 'anrsnoop_breaches_total{device="b",kind="input",cause="lock"}'
        values: 3 3 3 0x10
    alert_rule_test:
      - alertname: AnrsnoopBreach
        eval_time: 2m
      - alertname: AnrsnoopBreach
        eval_time: 4m
        exp_alerts:
          - exp_labels: {device: a, kind: input, cause: lock, severity: critical}
            exp_annotations:
              summary: "a: input reached Android's limit (lock)"

  - interval: 1m
    input_series:
      - series: 'anrsnoop_warnings_total{device="a",kind="service",cause="io"}'
        values: 0+1x20
      - series: 'anrsnoop_warnings_total{device="b",kind="service",cause="io"}'
        values: 0 0 2x20
    alert_rule_test:
      - alertname: AnrsnoopFrequentWarnings
        eval_time: 3m
      - alertname: AnrsnoopFrequentWarnings
        eval_time: 10m
        exp_alerts:
          - exp_labels: {device: a, kind: service, severity: warning}
            exp_annotations:
              summary: "a: service keeps nearing its limit"

  - interval: 1m
    input_series:
      - series: 'anrsnoop_open_wait_limit_ratio{device="a",kind="input"}'
        values: 0 2+12x5
      - series: 'anrsnoop_open_wait_limit_ratio{device="b",kind="input"}'
        values: 0 0 0 2 0
    alert_rule_test:
      - alertname: AnrsnoopStuck
        eval_time: 1m
      - alertname: AnrsnoopStuck
        eval_time: 3m
        exp_alerts:
          - exp_labels: {device: a, kind: input, severity: critical}
            exp_annotations:
              summary: "a: input stays past its limit"

  - interval: 1m
    input_series:
      - series: 'anrsnoop_app_wait_duration_seconds_bucket{device="a",kind="input",app="mail",le="0.1"}'
        values: 0+90x20
      - series: 'anrsnoop_app_wait_duration_seconds_bucket{device="a",kind="input",app="mail",le="0.25"}'
        values: 0+100x20
      - series: 'anrsnoop_app_wait_duration_seconds_bucket{device="a",kind="input",app="mail",le="+Inf"}'
        values: 0+100x20
      - series: 'anrsnoop_app_wait_duration_seconds_count{device="a",kind="input",app="mail"}'
        values: 0+100x20
      - series: 'anrsnoop_app_wait_duration_seconds_bucket{device="b",kind="input",app="mail",le="0.1"}'
        values: 0+100x20
      - series: 'anrsnoop_app_wait_duration_seconds_bucket{device="b",kind="input",app="mail",le="0.25"}'
        values: 0+100x20
      - series: 'anrsnoop_app_wait_duration_seconds_bucket{device="b",kind="input",app="mail",le="+Inf"}'
        values: 0+100x20
      - series: 'anrsnoop_app_wait_duration_seconds_count{device="b",kind="input",app="mail"}'
        values: 0+100x20
    alert_rule_test:
      - alertname: AnrsnoopSlowInput
        eval_time: 4m
      - alertname: AnrsnoopSlowInput
        eval_time: 15m
        exp_alerts:
          - exp_labels: {device: a, app: mail, severity: warning}
            exp_annotations:
              summary: "a: p99 input latency of mail is above 100 ms"

  - interval: 1m
    input_series:
      - series: 'anrsnoop_anrs_total{device="a",outcome="missed"}'
        values: 0 0 1x5
      - series: 'anrsnoop_anrs_total{device="b",outcome="foreseen"}'
        values: 0 0 1x5
    alert_rule_test:
      - alertname: AnrsnoopMissedAnr
        eval_time: 1m
      - alertname: AnrsnoopMissedAnr
        eval_time: 3m
        exp_alerts:
          - exp_labels: {device: a, severity: warning}
            exp_annotations:
              summary: "a: Android reported an ANR that had no warning"

  - interval: 1m
    input_series:
      - series: 'anrsnoop_lost_total{device="a",what="call_depth"}'
        values: _x15 4x10
      - series: 'anrsnoop_lost_total{device="b",what="call_depth"}'
        values: 4x25
    alert_rule_test:
      - alertname: AnrsnoopLosses
        eval_time: 14m
      - alertname: AnrsnoopLosses
        eval_time: 17m
        exp_alerts:
          - exp_labels: {device: a, what: call_depth, severity: warning}
            exp_annotations:
              summary: "a: anrsnoop lost data (call_depth)"

  - interval: 1m
    input_series:
      - series: 'up{job="anrsnoop",device="a"}'
        values: 1 0x5
      - series: 'up{job="anrsnoop",device="b"}'
        values: 1 1 1 1 0 1
    alert_rule_test:
      - alertname: AnrsnoopDown
        eval_time: 2m
      - alertname: AnrsnoopDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {device: a, severity: warning}
            exp_annotations:
              summary: "a: anrsnoop does not answer"
