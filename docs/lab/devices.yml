# One entry for each device: the port that `adb forward` gave it on this machine. Prometheus
# follows changes to this file. The alerts and the dashboard need the `device` label.
- targets: ["127.0.0.1:9465"]
  labels:
    device: phone-1
- targets: ["127.0.0.1:9466"]
  labels:
    device: phone-2
