# docker compose up -d starts the server. docs/deployment.md has the rest.
version: "3.9"

services:
  barrow:
    build: ..
    image: barrow
    restart: unless-stopped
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

volumes:
  data:
  keys:
  metrics:
