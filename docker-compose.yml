# There is no default secret. Before the first start:
#   printf 'POSTGRES_PASSWORD=%s\nREDIS_PASSWORD=%s\n' $(openssl rand -hex 24) $(openssl rand -hex 24) > .env
#   docker compose run --rm api keys create admin
#   docker compose up -d
# Other GRIDCOMMIT_* settings also go in .env.

x-gridcommit: &gridcommit
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  env_file: [{ path: .env, required: false }]
  environment:
    GRIDCOMMIT_DATABASE_URL: postgresql://gridcommit:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}@postgres/gridcommit
    GRIDCOMMIT_BROKER_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD in .env}@redis/0
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-every-half-minute: &every-half-minute
  interval: 30s
  timeout: 20s
  start_period: 30s

services:
  api:
    <<: *gridcommit
    command: [serve, --host, 0.0.0.0]
    ports: ["${PUBLISH_ON:-127.0.0.1:8000}:8000"]
    # Its health check is the image's own: /readyz.

  worker:
    <<: *gridcommit
    command: [worker]
    deploy: { replicas: 2 }
    healthcheck:
      <<: *every-half-minute
      test: [CMD, gridcommit, worker, --check]

  scheduler:
    <<: *gridcommit
    command: [scheduler]
    healthcheck:
      <<: *every-half-minute
      test: [CMD, gridcommit, scheduler, --check]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: gridcommit
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, gridcommit]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --requirepass, "${REDIS_PASSWORD:?set REDIS_PASSWORD in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD in .env}
    volumes: [redis:/data]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 12

volumes:
  postgres:
  redis:
