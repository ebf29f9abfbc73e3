# Each alert must fire for the series named `bad`, and for no other.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a restart is no outage
    interval: 1m
    input_series:
      - { series: 'up{job="idlewave", instance="bad"}', values: 0x10 }
      - { series: 'up{job="idlewave", instance="good"}', values: 1x8 0 0 }
    alert_rule_test:
      - alertname: IdlewaveDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, job: idlewave, instance: bad }
            exp_annotations:
              summary: bad does not answer. See journalctl -u idlewave.

  - name: a quick reopen is no outage
    interval: 1m
    input_series:
      - { series: 'idlewave_radio_up{radio="bad"}', values: 0x5 }
      - { series: 'idlewave_radio_up{radio="good"}', values: 1x4 0 }
    alert_rule_test:
      - alertname: IdlewaveRadioDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: critical, radio: bad }
            exp_annotations:
              summary: Radio bad delivers no samples. idlewave status says why.

  - name: one failed write passes
    interval: 1m
    input_series:
      - { series: 'idlewave_store_up{instance="bad"}', values: 0x10 }
      - { series: 'idlewave_store_up{instance="good"}', values: 1x9 0 }
    alert_rule_test:
      - alertname: IdlewaveStoreFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, instance: bad }
            exp_annotations:
              summary: Nothing is being stored. Check that the disk is neither full nor read-only.

  - name: a problem of any kind alerts once, with its own severity
    interval: 1m
    input_series:
      - { series: 'idlewave_problems{instance="bad", kind="new", severity="warning"}', values: 1x10 }
      - { series: 'idlewave_problems{instance="good", kind="new", severity="warning"}', values: 0x9 1 }
      - { series: 'idlewave_problems{instance="good", kind="radio-down", severity="critical"}', values: 1x10 }
    alert_rule_test:
      - alertname: IdlewaveProblem
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, instance: bad, kind: new }
            exp_annotations:
              summary: bad reports new. idlewave status has the cure.

  - name: old reopens are forgotten
    interval: 1m
    input_series:
      - { series: 'idlewave_radio_reopens_total{radio="bad"}', values: 0+1x10 }
      - { series: 'idlewave_radio_reopens_total{radio="good"}', values: 50x10 }
    alert_rule_test:
      - alertname: IdlewaveRadioFlapping
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, radio: bad }
            exp_annotations:
              summary: Radio bad keeps being reopened. Check its power and cable.

  - name: a stray overflow passes
    interval: 1m
    input_series:
      - { series: 'idlewave_radio_overflows_total{radio="bad"}', values: 0+2x15 }
      - { series: 'idlewave_radio_overflows_total{radio="good"}', values: 0x7 1x7 }
    alert_rule_test:
      - alertname: IdlewaveOverflowing
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, radio: bad }
            exp_annotations:
              summary: Radio bad overflows. Lower the sample rate.

  - name: clipping counts as a share
    interval: 1m
    input_series:
      - { series: 'idlewave_radio_samples_total{radio="bad"}', values: 0+1000x30 }
      - { series: 'idlewave_radio_clipped_samples_total{radio="bad"}', values: 0+10x30 }
      - { series: 'idlewave_radio_samples_total{radio="good"}', values: 0+1000000x30 }
      - { series: 'idlewave_radio_clipped_samples_total{radio="good"}', values: 0+10x30 }
    alert_rule_test:
      - alertname: IdlewaveClipping
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, radio: bad }
            exp_annotations:
              summary: Radio bad clips. Lower the gain.

  - name: dwelling is no fault
    interval: 1m
    input_series:
      - { series: 'idlewave_radio_up{radio="bad"}', values: 1x40 }
      - { series: 'idlewave_radio_gap_seconds_total{radio="bad", cause="overflow"}', values: 0+6x40 }
      - { series: 'idlewave_radio_up{radio="good"}', values: 1x40 }
      - { series: 'idlewave_radio_gap_seconds_total{radio="good", cause="retune"}', values: 0+30x40 }
    alert_rule_test:
      - alertname: IdlewaveLosingTime
        eval_time: 40m
        exp_alerts:
          - exp_labels: { severity: warning, radio: bad }
            exp_annotations:
              summary: Radio bad loses more than 5% of the time.

  - name: a channel that never had traffic has not fallen silent
    interval: 3m
    input_series:
      - { series: 'idlewave_channel_bursts_total{channel="bad"}', values: 9x140 }
      - { series: 'idlewave_channel_idle_seconds_total{channel="bad"}', values: 0+170x140 }
      - { series: 'idlewave_channel_bursts_total{channel="busy"}', values: 9+1x140 }
      - { series: 'idlewave_channel_idle_seconds_total{channel="busy"}', values: 0+170x140 }
      - { series: 'idlewave_channel_bursts_total{channel="unused"}', values: 0x140 }
      - { series: 'idlewave_channel_idle_seconds_total{channel="unused"}', values: 0+170x140 }
    alert_rule_test:
      - alertname: IdlewaveChannelSilent
        eval_time: 7h
        exp_alerts:
          - exp_labels: { severity: warning, channel: bad }
            exp_annotations:
              summary: Channel bad has been silent for six hours. Check the antenna.

  - name: drift passes
    interval: 1m
    input_series:
      - { series: 'idlewave_channel_noise_floor_dbfs{channel="bad"}', values: -60x120 -50x40 }
      - { series: 'idlewave_channel_noise_floor_dbfs{channel="good"}', values: -60x120 -57x40 }
    alert_rule_test:
      - alertname: IdlewaveNoiseFloorMoved
        eval_time: 160m
        exp_alerts:
          - exp_labels: { severity: warning, channel: bad }
            exp_annotations:
              summary: The noise floor of bad has moved by more than 6 dB.

  - name: a young model is not judged
    interval: 1m
    input_series:
      - { series: 'idlewave_model_ks_distance{channel="bad"}', values: 0.2x70 }
      - { series: 'idlewave_model_samples{channel="bad"}', values: 5000x70 }
      - { series: 'idlewave_model_ks_distance{channel="young"}', values: 0.2x70 }
      - { series: 'idlewave_model_samples{channel="young"}', values: 40x70 }
    alert_rule_test:
      - alertname: IdlewavePoorFit
        eval_time: 70m
        exp_alerts:
          - exp_labels: { severity: info, channel: bad }
            exp_annotations:
              summary: The model does not fit bad. Prefer the empirical policy.
