# Three nodes, three members of etcd and an S3 server on one machine, to try a cluster out.
# Set S3_PASSWORD, then docker compose up -d. docs/cluster.md has the rest.
name: barrow-cluster

x-etcd: &etcd
  image: quay.io/coreos/etcd:v3.5.17
  restart: unless-stopped
  networks: [engines]

x-etcd-environment: &etcd-environment
  ETCD_DATA_DIR: /data
  ETCD_LISTEN_CLIENT_URLS: http://0.0.0.0:2379
  ETCD_LISTEN_PEER_URLS: http://0.0.0.0:2380
  ETCD_INITIAL_CLUSTER: etcd1=http://etcd1:2380,etcd2=http://etcd2:2380,etcd3=http://etcd3:2380

x-node: &node
  build: ../..
  image: barrow
  restart: unless-stopped
  networks: [default, engines]
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 60s
  # The first node makes the API keys, which all share.
  depends_on:
    node1:
      condition: service_healthy

x-node-environment: &node-environment
  BARROW_CLUSTER: etcd://etcd1:2379,etcd2:2379,etcd3:2379/barrow
  # Each node downloads it at its first start. To do without, set BARROW_MODEL=none.
  BARROW_MODEL: ${BARROW_MODEL:-Xenova/all-MiniLM-L6-v2}
  HF_ENDPOINT: ${HF_ENDPOINT:-}
  HF_TOKEN: ${HF_TOKEN:-}
  BARROW_BLOBS: s3://barrow/cluster
  AWS_ENDPOINT_URL: http://s3:9000
  AWS_ACCESS_KEY_ID: barrow
  AWS_SECRET_ACCESS_KEY: ${S3_PASSWORD:?set S3_PASSWORD to a secret of eight characters or more}

services:
  etcd1:
    <<: *etcd
    volumes: ["etcd1:/data"]
    environment:
      <<: *etcd-environment
      ETCD_NAME: etcd1
      ETCD_ADVERTISE_CLIENT_URLS: http://etcd1:2379
      ETCD_INITIAL_ADVERTISE_PEER_URLS: http://etcd1:2380

  etcd2:
    <<: *etcd
    volumes: ["etcd2:/data"]
    environment:
      <<: *etcd-environment
      ETCD_NAME: etcd2
      ETCD_ADVERTISE_CLIENT_URLS: http://etcd2:2379
      ETCD_INITIAL_ADVERTISE_PEER_URLS: http://etcd2:2380

  etcd3:
    <<: *etcd
    volumes: ["etcd3:/data"]
    environment:
      <<: *etcd-environment
      ETCD_NAME: etcd3
      ETCD_ADVERTISE_CLIENT_URLS: http://etcd3:2379
      ETCD_INITIAL_ADVERTISE_PEER_URLS: http://etcd3:2380

  s3:
    image: quay.io/minio/minio:RELEASE.2025-01-20T14-49-07Z
    restart: unless-stopped
    networks: [engines]
    # To MinIO, a folder is a bucket.
    entrypoint: [sh, -c, "mkdir -p /data/barrow && exec minio server /data"]
    volumes: ["s3:/data"]
    environment:
      MINIO_ROOT_USER: barrow
      MINIO_ROOT_PASSWORD: ${S3_PASSWORD:?set S3_PASSWORD to a secret of eight characters or more}
      MINIO_BROWSER: "off"
      MINIO_UPDATE: "off"
      MINIO_CALLHOME_ENABLE: "off"

  node1:
    <<: *node
    depends_on: [etcd1, etcd2, etcd3, s3]
    ports: ["127.0.0.1:7470:7470", "127.0.0.1:7471:7471"]
    volumes: ["node1:/data", "keys:/keys"]
    environment:
      <<: *node-environment
      BARROW_ADVERTISE: node1:7470

  node2:
    <<: *node
    ports: ["127.0.0.1:7472:7470", "127.0.0.1:7473:7471"]
    volumes: ["node2:/data", "keys:/keys:ro"]
    environment:
      <<: *node-environment
      BARROW_ADVERTISE: node2:7470

  node3:
    <<: *node
    ports: ["127.0.0.1:7474:7470", "127.0.0.1:7475:7471"]
    volumes: ["node3:/data", "keys:/keys:ro"]
    environment:
      <<: *node-environment
      BARROW_ADVERTISE: node3:7470

  prometheus:
    profiles: [monitoring]
    image: prom/prometheus:v2.53.0
    restart: unless-stopped
    # Barrow's group may read the read-only key, and not the admin key.
    group_add: ["7470"]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro
      - keys:/keys:ro
    depends_on:
      node1:
        condition: service_healthy

networks:
  # The engines ask for no key, or have no TLS, so only the nodes reach them.
  engines:
    internal: true

volumes:
  etcd1:
  etcd2:
  etcd3:
  s3:
  keys:
  node1:
  node2:
  node3:
