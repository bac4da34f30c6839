# These settings come from your shell or from .env. One that is empty keeps its default.
x-settings: &settings
  PAIRDEC_REDIS_URL: redis://redis:6379/0
  PAIRDEC_WORKERS: ${PAIRDEC_WORKERS:-}
  PAIRDEC_ALLOW_UNAUTHENTICATED: ${PAIRDEC_ALLOW_UNAUTHENTICATED:-true}
  PAIRDEC_ALLOWED_HOSTS: ${PAIRDEC_ALLOWED_HOSTS:-}
  PAIRDEC_ALLOW_DATA_LOSS: ${PAIRDEC_ALLOW_DATA_LOSS:-}
  PAIRDEC_RETENTION_DAYS: ${PAIRDEC_RETENTION_DAYS:-}
  PAIRDEC_MAX_QUEUED_JOBS: ${PAIRDEC_MAX_QUEUED_JOBS:-}
  PAIRDEC_MAX_LENGTH: ${PAIRDEC_MAX_LENGTH:-}
  PAIRDEC_MAX_CHECKS: ${PAIRDEC_MAX_CHECKS:-}
  PAIRDEC_MAX_ONES: ${PAIRDEC_MAX_ONES:-}
  PAIRDEC_MAX_BYTES: ${PAIRDEC_MAX_BYTES:-}
  PAIRDEC_MAX_FRAMES: ${PAIRDEC_MAX_FRAMES:-}
  PAIRDEC_WORKER_MEMORY_MB: ${PAIRDEC_WORKER_MEMORY_MB:-}
  PAIRDEC_LEASE_SECONDS: ${PAIRDEC_LEASE_SECONDS:-}
  PAIRDEC_LOG_LEVEL: ${PAIRDEC_LOG_LEVEL:-}

services:
  api:
    # This service builds the image, and the workers use it too. No registry has it.
    build: .
    image: pairdec
    pull_policy: never
    # Inside its container it must bind every address. The port is published on loopback alone.
    command: ["api", "--host", "0.0.0.0", "--port", "8000"]
    environment:
      <<: *settings
      PAIRDEC_API_KEYS: ${PAIRDEC_API_KEYS:-} # The workers have no use for this secret.
    ports:
      - "127.0.0.1:${PAIRDEC_PORT:-8000}:8000"
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      timeout: 5s
      start_period: 30s
    depends_on:
      redis:
        condition: service_healthy
    restart: unless-stopped

  worker:
    image: pairdec
    pull_policy: never
    command: ["worker"]
    environment:
      <<: *settings
      PAIRDEC_HEARTBEAT_FILE: /tmp/pairdec-heartbeat
    healthcheck:
      test: ["CMD-SHELL", "find $$PAIRDEC_HEARTBEAT_FILE -newermt '-20 seconds' | grep -q ."]
      interval: 10s
      timeout: 5s
      start_period: 120s
    depends_on:
      api: # So that the image is built even if only the workers are asked for.
        condition: service_started
      redis:
        condition: service_healthy
    restart: unless-stopped

  redis:
    image: redis:7.2-alpine
    # A write is on disk before its reply is sent, and so a job is before its 202.
    # Protected mode would refuse the other containers. No port of Redis is published.
    command: [
      "redis-server", "--appendonly", "yes", "--appendfsync", "always", "--save", "",
      "--maxmemory", "${PAIRDEC_REDIS_MEMORY_MB:-2048}mb", "--maxmemory-policy", "noeviction",
      "--protected-mode", "no",
    ]
    volumes:
      - redis-data:/data
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 2s
      timeout: 5s
      start_period: 120s
    restart: unless-stopped

volumes:
  redis-data:
