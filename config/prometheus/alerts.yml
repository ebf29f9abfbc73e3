# Alerts for a fleet of idlewave daemons. After a change: promtool test rules alerts.test.yml
groups:
  - name: idlewave
    rules:
      - alert: IdlewaveDown
        expr: up{job="idlewave"} == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer. See journalctl -u idlewave."

      - alert: IdlewaveRadioDown
        expr: idlewave_radio_up == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "Radio {{ $labels.radio }} delivers no samples. idlewave status says why."

      - alert: IdlewaveStoreFailing
        expr: idlewave_store_up == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "Nothing is being stored. Check that the disk is neither full nor read-only."

      # Every other kind, also those that later versions add.
      - alert: IdlewaveProblem
        expr: idlewave_problems{kind!~"radio-down|store-unwritable"} > 0
        for: 5m
        annotations:
          summary: "{{ $labels.instance }} reports {{ $labels.kind }}. idlewave status has the cure."

      - alert: IdlewaveRadioFlapping
        expr: increase(idlewave_radio_reopens_total[1h]) > 3
        labels: { severity: warning }
        annotations:
          summary: "Radio {{ $labels.radio }} keeps being reopened. Check its power and cable."

      - alert: IdlewaveOverflowing
        expr: increase(idlewave_radio_overflows_total[15m]) > 10
        labels: { severity: warning }
        annotations:
          summary: "Radio {{ $labels.radio }} overflows. Lower the sample rate."

      - alert: IdlewaveClipping
        expr: >-
          rate(idlewave_radio_clipped_samples_total[15m])
          / rate(idlewave_radio_samples_total[15m]) > 0.001
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Radio {{ $labels.radio }} clips. Lower the gain."

      # Time spent transmitting or on another band is unknown by design, so only faults count.
      - alert: IdlewaveLosingTime
        expr: >-
          sum without (cause)
          (rate(idlewave_radio_gap_seconds_total{cause!~"retune|transmit|splice"}[15m])) > 0.05
          and idlewave_radio_up == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Radio {{ $labels.radio }} loses more than 5% of the time."

      # A receiver with no antenna looks like a channel that is always free.
      - alert: IdlewaveChannelSilent
        expr: >-
          increase(idlewave_channel_bursts_total[6h]) == 0
          and increase(idlewave_channel_idle_seconds_total[6h]) > 3600
          and idlewave_channel_bursts_total offset 6h > 0
        labels: { severity: warning }
        annotations:
          summary: "Channel {{ $labels.channel }} has been silent for six hours. Check the antenna."

      - alert: IdlewaveNoiseFloorMoved
        expr: >-
          abs(avg_over_time(idlewave_channel_noise_floor_dbfs[15m])
          - avg_over_time(idlewave_channel_noise_floor_dbfs[1d] offset 1h)) > 6
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "The noise floor of {{ $labels.channel }} has moved by more than 6 dB."

      - alert: IdlewavePoorFit
        expr: idlewave_model_ks_distance > 0.1 and idlewave_model_samples > 500
        for: 1h
        labels: { severity: info }
        annotations:
          summary: "The model does not fit {{ $labels.channel }}. Prefer the empirical policy."
