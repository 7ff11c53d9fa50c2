# Fedora 3.8.1 with Hatband in front of it, on http://127.0.0.1:8090.
#   FEDORA_PASSWORD=... docker compose up --build
name: hatband

services:
  # Fedora allows API-M only from loopback, so both servers share one network
  # namespace. This idle container holds it, so that either can restart alone.
  network:
    image: debian:bookworm-slim
    command: [sleep, infinity]
    init: true
    user: nobody
    ports:
      - 127.0.0.1:8090:8090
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

  hatband:
    build: {context: ., target: hatband}
    network_mode: service:network
    environment:
      HATBAND_FEDORA_URL: http://127.0.0.1:8080/fedora
      HATBAND_FEDORA_USER: fedoraAdmin
      HATBAND_FEDORA_PASSWORD: *password
    volumes:
      - hatband:/var/lib/hatband
    depends_on:
      fedora: {condition: service_healthy}
    restart: unless-stopped

volumes:
  fedora:
  hatband:
