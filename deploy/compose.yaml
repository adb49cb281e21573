# From the top of the repository:
#   deploy/make-secrets
#   docker compose --file deploy/compose.yaml up --build --scale worker=4
name: plantweave

x-service: &service
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["./liveness:/liveness:ro"]

x-environment: &environment
  PLANTWEAVE_TOKEN: ${PLANTWEAVE_TOKEN:?run deploy/make-secrets}
  PLANTWEAVE_READ_TOKEN: ${PLANTWEAVE_READ_TOKEN:-}
  PLANTWEAVE_MODELLING_HTTP: http://modelling:8510
  PLANTWEAVE_MODELLING_GRPC: modelling:8511
  PLANTWEAVE_SOLVER_GRPC: solver:8512

x-nats: &nats
  NATS_URL: nats://${NATS_TOKEN:?run deploy/make-secrets}@nats:4222

x-healthcheck: &healthcheck
  interval: 10s
  timeout: 5s
  retries: 3
  start_period: 180s

services:
  neo4j:
    image: neo4j:5.26.30-community
    restart: unless-stopped
    # The image's own entrypoint, with the watchdog after its init process.
    entrypoint: [tini, -g, --, sh, /liveness/watchdog.sh, "20", "sh /liveness/probe-neo4j.sh 127.0.0.1:7474 10"]
    command: [/startup/docker-entrypoint.sh, neo4j]
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?run deploy/make-secrets}
      NEO4J_server_jvm_additional: -XX:+ExitOnOutOfMemoryError
      NEO4J_server_memory_heap_max__size: 2g
      NEO4J_server_memory_pagecache_size: 512m
      NEO4J_db_memory_transaction_max: 512m
      NEO4J_dbms_memory_transaction_total_max: 1280m
      NEO4J_db_transaction_monitor_check_interval: 250ms
      NEO4J_dbms_security_allow__csv__import__from__file__urls: "false"
      NEO4J_dbms_usage__report_enabled: "false"
    volumes: ["./liveness:/liveness:ro", "neo4j:/data"]
    healthcheck:
      <<: *healthcheck
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/7687"]

  nats:
    image: nats:2.15-alpine
    restart: unless-stopped
    init: true
    entrypoint: [sh, /liveness/watchdog.sh, "30", "wget -q -T 10 -O /dev/null http://127.0.0.1:8222/healthz?js-enabled-only=true", nats-server]
    command: [--config, /etc/nats/plantweave.conf]
    environment:
      QUOTED_NATS_TOKEN: '"${NATS_TOKEN:?run deploy/make-secrets}"'
    volumes: ["./nats.conf:/etc/nats/plantweave.conf:ro", "./liveness:/liveness:ro", "nats:/data"]
    healthcheck:
      <<: *healthcheck
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]

  modelling:
    <<: *service
    entrypoint: [sh, /liveness/watchdog.sh, "60", "python /liveness/probe_service.py 127.0.0.1:8510", plantweave]
    command: [serve, modelling]
    environment:
      <<: [*environment, *nats]
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?run deploy/make-secrets}
    ports: ["127.0.0.1:8510:8510", "127.0.0.1:8511:8511"]
    depends_on:
      neo4j: {condition: service_healthy}
      nats: {condition: service_healthy}
    healthcheck:
      <<: *healthcheck
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8510/readyz')"]

  solver:
    <<: *service
    entrypoint: [sh, /liveness/watchdog.sh, "60", "python /liveness/probe_service.py 127.0.0.1:8513", plantweave]
    command: [serve, solver]
    environment:
      <<: [*environment, *nats]
    ports: ["127.0.0.1:8512:8512"]
    depends_on:
      nats: {condition: service_healthy}
    healthcheck:
      <<: *healthcheck
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8513/readyz')"]

  worker:
    <<: *service
    entrypoint: [sh, /liveness/watchdog.sh, "60", "python /liveness/probe_service.py 127.0.0.1:8514", plantweave]
    command: [serve, worker]
    environment:
      <<: [*environment, *nats]
    deploy:
      replicas: 2
    stop_grace_period: 30s
    depends_on:
      nats: {condition: service_healthy}
    healthcheck:
      <<: *healthcheck
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8514/readyz')"]

  dashboard:
    <<: *service
    entrypoint: [sh, /liveness/watchdog.sh, "60", "python /liveness/probe_service.py 127.0.0.1:8501", plantweave]
    command: [serve, dashboard]
    environment: *environment
    ports: ["127.0.0.1:8501:8501"]
    healthcheck:
      <<: *healthcheck
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8501/readyz')"]

volumes:
  neo4j:
  nats:
