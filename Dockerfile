# docker build -t sitewalk . && docker run --rm -v crawls:/data sitewalk https://example.com
# It has no browser, so no --render.
FROM node:22-bookworm AS build
WORKDIR /app
COPY . .
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/bin /app/bin
COPY --from=build /app/dist /app/dist
RUN mkdir /data && chown node /data
USER node
VOLUME /data
# Crawls go to data/<host>, and so into the volume.
WORKDIR /
ENTRYPOINT ["node", "/app/bin/sitewalk.js"]
