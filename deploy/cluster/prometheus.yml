global:
  scrape_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: barrow
    authorization:
      credentials_file: /keys/read.key
    static_configs:
      - targets: ["node1:7471", "node2:7471", "node3:7471"]
