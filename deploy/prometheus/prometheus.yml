global:
  scrape_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: barrow
    authorization:
      credentials_file: /keys/read.key
    static_configs:
      - targets: ["barrow:7471"]
