# Scraping idlewave. Merge this into your own prometheus.yml, and copy alerts.yml beside it.
rule_files:
  - alerts.yml

scrape_configs:
  - job_name: idlewave # the alert on a lost daemon relies on this name
    scrape_interval: 30s
    static_configs:
      - targets: ["127.0.0.1:8750"]
    # A daemon on another machine needs `listen` and a token under [http]:
    # authorization:
    #   credentials_file: /etc/prometheus/idlewave.token
