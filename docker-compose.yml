# docs/deployment.md says what to put in .env. No secret has a default.
name: dtbase

x-dtbase: &dtbase
  build: .
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    DATABASE_URL: postgresql://dtbase:${POSTGRES_PASSWORD:?Set it in .env}@postgres:5432/dtbase
    REDIS_URL: redis://:${REDIS_PASSWORD:?Set it in .env}@redis:6379/0
    DTBASE_SECRET_KEY: ${DTBASE_SECRET_KEY:?Set it in .env}
    DTBASE_ALLOWED_HOSTS: 127.0.0.1,${DTBASE_HOST:-localhost}
    DTBASE_BEHIND_TLS: ${DTBASE_BEHIND_TLS:-false}
    DTBASE_TIME_ZONE: ${DTBASE_TIME_ZONE:-UTC}
    DTBASE_JOB_MINUTES: ${DTBASE_JOB_MINUTES:-}
    DTBASE_OIDC_ISSUER: ${DTBASE_OIDC_ISSUER:-}
    DTBASE_OIDC_CLIENT_ID: ${DTBASE_OIDC_CLIENT_ID:-}
    DTBASE_OIDC_CLIENT_SECRET: ${DTBASE_OIDC_CLIENT_SECRET:-}
    DTBASE_OIDC_USERNAME_CLAIM: ${DTBASE_OIDC_USERNAME_CLAIM:-}
    WEB_CONCURRENCY: ${WEB_PROCESSES:-4}
  depends_on:
    prepare: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-checks: &checks
  interval: 30s
  timeout: 20s
  start_period: 60s

services:
  prepare:
    <<: *dtbase
    command: [dtbase, prepare]
    restart: "no"
    volumes: ["backups:/backups"]
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *dtbase
    ports: ["127.0.0.1:${DTBASE_PORT:-8000}:8000"]
    healthcheck:
      <<: *checks
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=10)"]

  quick-worker:
    <<: *dtbase
    command: [dtbase, worker, --queue, quick]
    deploy:
      replicas: ${QUICK_WORKERS:-1}
    healthcheck:
      <<: *checks
      test: [CMD, dtbase, health, --only, quick]

  slow-worker:
    <<: *dtbase
    command: [dtbase, worker, --queue, slow]
    deploy:
      replicas: ${SLOW_WORKERS:-2}
    healthcheck:
      <<: *checks
      test: [CMD, dtbase, health, --only, slow]

  sweep:
    <<: *dtbase
    command: [dtbase, sweep]
    healthcheck:
      <<: *checks
      test: [CMD, dtbase, health, --only, sweep]

  postgres:
    image: postgres:16
    restart: unless-stopped
    user: postgres
    shm_size: 256mb
    # Failed statements and their rows stay out of the log, since they hold users' confidential text.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    environment:
      POSTGRES_USER: dtbase
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, dtbase]
      interval: 5s
      retries: 20

  # It keeps nothing on disk: the sweep sends again whatever it loses.
  redis:
    image: redis:7
    restart: unless-stopped
    user: redis
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?Set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set it in .env}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      retries: 20

volumes:
  postgres:
  backups:
