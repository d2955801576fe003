# Two replicas on one PostgreSQL, at ports 8081 and 8082 of this host. docs/deployment.md says how to start it.

x-replica: &replica
  build: .
  restart: unless-stopped
  read_only: true
  stop_grace_period: 30s
  environment:
    FORMULAD_STORE: postgres://formulad@postgres/formulad
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    FORMULAD_API_KEYS_FILE: /run/secrets/api-keys
    FORMULAD_LOG_FORMAT: json
  secrets: [api-keys]
  depends_on:
    postgres:
      condition: service_healthy

services:
  replica-1:
    <<: *replica
    ports: ["127.0.0.1:8081:8080"]
  replica-2:
    <<: *replica
    ports: ["127.0.0.1:8082:8080"]
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: formulad
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=localhost, --username=formulad]
      interval: 2s
      retries: 30

secrets:
  api-keys:
    file: api-keys.txt

volumes:
  postgres:
