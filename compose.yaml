# POSTGRES_PASSWORD=… docker compose up -d
# docker compose run --rm worker crawl https://example.com --name example
services:
  db:
    image: postgres:17
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: [db:/var/lib/postgresql/data]
    healthcheck:
      test: pg_isready -U postgres -h 127.0.0.1
      interval: 2s
  worker:
    build: .
    command: worker
    environment:
      SITEWALK_DB: postgres://postgres@db/postgres
      # Outside the URL, the password needs no escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: [crawls:/data]
    depends_on:
      db: { condition: service_healthy }
    deploy: { replicas: 4 }
volumes:
  db:
  crawls:
