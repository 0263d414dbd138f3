# This image has not been built: no Docker engine was at hand.
FROM node:24-bookworm-slim AS build
WORKDIR /source
COPY . .
RUN npm pack && mv braid-*.tgz /braid.tgz

FROM node:24-bookworm-slim
COPY --from=build /braid.tgz /tmp/
RUN npm install --global /tmp/braid.tgz && npm cache clean --force && install -d -o node /data
USER node
WORKDIR /data
VOLUME /data
EXPOSE 13001/tcp 12001/udp 16000/tcp
ENTRYPOINT ["braid"]
CMD ["--help"]
