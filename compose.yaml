# Cufflink on PostgreSQL. docs/containers.md says what to put in .env.
services:
  cufflink:
    build: .
    image: localhost/cufflink
    environment:
      CUFFLINK_PUBLIC_URL: ${CUFFLINK_PUBLIC_URL:-http://localhost:3000}
      CUFFLINK_DATABASE_URL: postgres://cufflink:${POSTGRES_PASSWORD:?set it in .env}@postgres/cufflink
      CUFFLINK_TRUSTED_PROXIES: ${CUFFLINK_TRUSTED_PROXIES:-}
    ports:
      - "127.0.0.1:3000:3000"
    volumes:
      # Holds the server key, without which the database is of no use.
      - data:/data
    depends_on:
      postgres:
        condition: service_healthy
    restart: unless-stopped
    # Above the 15 seconds for which it drains.
    stop_grace_period: 30s

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: cufflink
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that runs during the first set-up answers only on its socket.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=cufflink"]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  data:
  postgres:
