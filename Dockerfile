# Two images: "--target fedora" is Fedora 3.8.1, and the default is Hatband.

FROM golang:1.26-bookworm AS source
ENV CGO_ENABLED=0
WORKDIR /src
COPY go.mod go.sum ./

FROM source AS launcher
COPY internal/localfedora internal/localfedora
RUN go build -trimpath -o /out/fedora3 ./internal/localfedora/fedora3

FROM maven:3.9-eclipse-temurin-17 AS installation
COPY --from=launcher /out/fedora3 /usr/local/bin/
RUN XDG_CACHE_HOME=/opt/cache fedora3 install

FROM eclipse-temurin:17-jre AS fedora
RUN useradd --system --uid 10001 fedora && install -d -o fedora /var/lib/fedora
COPY --from=launcher /out/fedora3 /usr/local/bin/
COPY --from=installation /opt/cache /opt/cache
ENV XDG_CACHE_HOME=/opt/cache
USER fedora
VOLUME /var/lib/fedora
ENTRYPOINT ["fedora3", "run", "--home", "/var/lib/fedora"]

FROM node:22-bookworm-slim AS viewer
WORKDIR /src
COPY scripts/viewer scripts/
RUN mkdir -p console/static && scripts/viewer

FROM source AS build
RUN go mod download
COPY . .
COPY --from=viewer /src/console/static console/static
# The image has no .git from which Go could tell the version.
ARG VERSION=
RUN go build -trimpath -ldflags "-X main.release=$VERSION" -o /out/hatband ./cmd/hatband

FROM debian:bookworm-slim AS hatband
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates libvips-tools libxml2-utils poppler-utils xsltproc \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --system --uid 10002 hatband && install -d -o hatband /var/lib/hatband
COPY --from=build /out/hatband /usr/local/bin/
ENV HATBAND_DATA_DIR=/var/lib/hatband HATBAND_LISTEN=0.0.0.0:8090
USER hatband
VOLUME /var/lib/hatband
EXPOSE 8090
ENTRYPOINT ["hatband"]
CMD ["serve"]
