services:
  api:
    build: .
    # Inside its container it must bind every address. The port is published on loopback alone.
    command: ["api", "--host", "0.0.0.0", "--port", "8000", "--allow-unauthenticated"]
    environment:
      PAIRDEC_REDIS_URL: redis://redis:6379/0
      PAIRDEC_API_KEYS: ${PAIRDEC_API_KEYS:-}
      PAIRDEC_RETENTION_DAYS: ${PAIRDEC_RETENTION_DAYS:-}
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
    build: .
    command: ["worker", "--workers", "1"]
    environment:
      PAIRDEC_REDIS_URL: redis://redis:6379/0
      PAIRDEC_HEARTBEAT_FILE: /tmp/pairdec-heartbeat
      PAIRDEC_WORKER_MEMORY_MB: ${PAIRDEC_WORKER_MEMORY_MB:-}
    healthcheck:
      test: ["CMD-SHELL", "find $$PAIRDEC_HEARTBEAT_FILE -newermt '-20 seconds' | grep -q ."]
      interval: 10s
      timeout: 5s
      start_period: 120s
    depends_on:
      redis:
        condition: service_healthy
    restart: unless-stopped

  redis:
    image: redis:7.2-alpine
    # A write is on disk before its reply is sent, and so a job is before its 202.
    command: [
      "redis-server", "--appendonly", "yes", "--appendfsync", "always", "--save", "",
      "--maxmemory", "${PAIRDEC_REDIS_MEMORY_MB:-2048}mb", "--maxmemory-policy", "noeviction",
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
