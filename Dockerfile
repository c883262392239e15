# docker build -t sitewalk .
# docker run --rm -v "$PWD:/data" --user "$(id -u)" sitewalk scrape example.com --preset product --output products.csv
# It has no browser, so no --render.
FROM node:24-bookworm-slim AS build
WORKDIR /app
COPY . .
RUN npm ci --ignore-scripts && npm run build && npm prune --omit=dev --omit=optional --ignore-scripts

FROM node:24-bookworm-slim
COPY --from=build /app/package.json /app/scripts/docker-entrypoint.sh /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/bin /app/bin
COPY --from=build /app/dist /app/dist
RUN mkdir /data && chown node /data
USER node
VOLUME /data
WORKDIR /data
ENTRYPOINT ["sh", "/app/docker-entrypoint.sh"]
