# FAILFIND_API_KEYS=… docker compose up --build --scale worker=3
name: failfind

x-failfind: &failfind
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    redis: {condition: service_healthy}

# A name with no value is passed on from your shell or your .env file, if it is set there.
# The two settings that name a path are left out: a path of the host means nothing in a container.
x-settings: &settings
  FAILFIND_REDIS_URL: redis://redis:6379/0
  FAILFIND_RATE_LIMIT:
  FAILFIND_MAX_BODY_BYTES:
  FAILFIND_UPLOAD_TIMEOUT_SECONDS:
  FAILFIND_PATH_PREFIX:
  FAILFIND_TRUSTED_PROXIES:
  FAILFIND_CORS_ORIGINS:
  FAILFIND_LOG_LEVEL:
  FAILFIND_LOG_FORMAT:
  FAILFIND_JOB_RETENTION_DAYS:
  FAILFIND_MAX_QUEUED_JOBS:
  FAILFIND_MAX_QUEUED_BYTES:
  FAILFIND_MAX_KEPT_JOBS:
  FAILFIND_MAX_KEPT_BYTES:
  FAILFIND_MAX_CHUNK_ATTEMPTS:
  FAILFIND_CHUNK_LEASE_SECONDS:
  FAILFIND_CHUNK_TIMEOUT_SECONDS:
  FAILFIND_REDIS_TIMEOUT_SECONDS:
  FAILFIND_DRAIN_SECONDS:

services:
  api:
    <<: *failfind
    command: [failfind, api, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *settings
      FAILFIND_API_KEYS: ${FAILFIND_API_KEYS:?Set FAILFIND_API_KEYS to one or more keys, separated by commas}
    ports: ["${FAILFIND_PUBLISH:-8000}:8000"]
    networks: [default, jobs]
    healthcheck:
      test: [CMD, python, -c, "import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
      interval: 10s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *failfind
    command: [failfind, worker, --workers, "2"]
    environment: *settings
    networks: [jobs]
    volumes: ["kernels:/home/failfind/.cache"]
    healthcheck:
      test: [CMD, failfind, worker, --check]
      interval: 30s
      timeout: 10s
      start_period: 30s

  redis:
    image: valkey/valkey:9
    # It has no password: only the API and the workers are on its network.
    command: [valkey-server, --appendonly, "yes", --appendfsync, always, --save, "",
              --maxmemory-policy, noeviction, --protected-mode, "no"]
    restart: unless-stopped
    networks: [jobs]
    volumes: ["jobs:/data"]
    healthcheck:
      test: [CMD-SHELL, "valkey-cli ping | grep -q PONG"]
      interval: 5s
      timeout: 3s
      start_period: 60s

networks:
  jobs:
    internal: true

volumes:
  jobs:
  kernels:
