# Fedora 3.8.1 with Hatband in front of it, on http://127.0.0.1:8090.
#   FEDORA_PASSWORD=... docker compose up --build
# With PostgreSQL, and a second instance on http://127.0.0.1:8091:
#   FEDORA_PASSWORD=... DATABASE_PASSWORD=... docker compose --profile instances up --build
name: hatband

services:
  # Fedora allows API-M only from loopback, so the servers share one network
  # namespace. This idle container holds it, so that each can restart alone.
  network:
    image: debian:bookworm-slim
    command: [sleep, infinity]
    init: true
    user: nobody
    ports:
      - 127.0.0.1:8090:8090
      - 127.0.0.1:8091:8091
    restart: unless-stopped

  fedora:
    build: {context: ., target: fedora}
    network_mode: service:network
    environment:
      FEDORA_PASSWORD: &password ${FEDORA_PASSWORD:?choose a password for fedoraAdmin}
    volumes:
      - fedora:/var/lib/fedora
    healthcheck:
      test: [CMD, fedora3, check, "http://127.0.0.1:8080/fedora"]
      interval: 5s
      start_period: 5m
    stop_grace_period: 40s
    restart: unless-stopped

  hatband: &hatband
    build: {context: ., target: hatband}
    network_mode: service:network
    environment: &settings
      HATBAND_FEDORA_URL: http://127.0.0.1:8080/fedora
      HATBAND_FEDORA_USER: fedoraAdmin
      HATBAND_FEDORA_PASSWORD: *password
      # The host's requests arrive from the network's gateway, and may call API-M under /fedora.
      HATBAND_FRONT_NETWORKS: ${FRONT_NETWORKS:-127.0.0.1,172.31.90.1}
      # Without a password there is no URL, and the state is in the volume.
      HATBAND_DATABASE_URL: ${DATABASE_PASSWORD:+postgres://hatband@postgres/hatband}
      PGPASSWORD: &database-password ${DATABASE_PASSWORD:-}
    volumes:
      - hatband:/var/lib/hatband
    depends_on:
      fedora: {condition: service_healthy}
      postgres: {condition: service_healthy, required: false}
    # Well above shutdown-grace, after which the writes under way are still settled.
    stop_grace_period: 2m
    restart: unless-stopped

  second:
    <<: *hatband
    profiles: [instances]
    environment:
      <<: *settings
      HATBAND_LISTEN: 0.0.0.0:8091
      # Always, so that it can never write to Fedora from a store of its own.
      HATBAND_DATABASE_URL: postgres://hatband@postgres/hatband
    volumes:
      - second:/var/lib/hatband

  postgres:
    image: postgres:15
    profiles: [instances]
    environment:
      POSTGRES_USER: hatband
      POSTGRES_PASSWORD: *database-password
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, hatband]
      interval: 5s
      start_period: 1m
    restart: unless-stopped

networks:
  default:
    ipam:
      config: [{subnet: 172.31.90.0/24, gateway: 172.31.90.1}]

volumes:
  fedora:
  hatband:
  second:
  postgres:
