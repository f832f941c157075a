# Scrapes the devices of devices.yml. See ../metrics.md.
global:
  # The open-wait gauges only show a stall that a scrape falls into.
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: anrsnoop
    # Above the most that one anrsnoop serves.
    sample_limit: 20000
    file_sd_configs:
      - files:
          - devices.yml
