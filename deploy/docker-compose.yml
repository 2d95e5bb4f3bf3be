# Run ./setup, then docker compose up -d. docs/deployment.md has the rest.
name: barrow

services:
  barrow:
    build: ..
    image: barrow
    restart: unless-stopped
    environment:
      # The first start downloads it. To do without, put BARROW_MODEL=none in .env.
      BARROW_MODEL: ${BARROW_MODEL:-Xenova/all-MiniLM-L6-v2}
      HF_ENDPOINT: ${HF_ENDPOINT:-}
      HF_TOKEN: ${HF_TOKEN:-}
    ports:
      - "127.0.0.1:7470:7470"
      - "127.0.0.1:7471:7471"
    volumes:
      - data:/data
      - keys:/keys
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 60s
    healthcheck:
      test: [CMD, barrow, health]
      interval: 5s
      timeout: 6s
      retries: 5
      start_period: 5m

  loader:
    profiles: [load]
    build: ..
    image: barrow
    command: [load, "${COLLECTION:-documents}", /import]
    environment:
      BARROW_SERVER: barrow:7470
    volumes:
      - "${IMPORT:-./import}:/import:ro"
      - keys:/keys:ro
    cap_drop: [ALL]
    healthcheck:
      disable: true
    depends_on:
      barrow:
        condition: service_healthy

  prometheus:
    profiles: [monitoring]
    image: prom/prometheus:v2.53.0
    restart: unless-stopped
    # Barrow's group may read the read-only key, and not the admin key.
    group_add: ["7470"]
    ports:
      - "127.0.0.1:9090:9090"
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - keys:/keys:ro
      - metrics:/prometheus
    depends_on:
      barrow:
        condition: service_healthy

# The volumes are external, so Compose never makes an empty one in place of a missing one, and never
# deletes one. ./setup makes or finds them, and writes their prefix to .env. The default is the prefix of
# an installation of Barrow 0.1.0, which has no .env.
volumes:
  data:
    external: true
    name: ${BARROW_VOLUMES:-deploy}_data
  keys:
    external: true
    name: ${BARROW_VOLUMES:-deploy}_keys
  metrics:
    external: true
    name: ${BARROW_VOLUMES:-deploy}_metrics
