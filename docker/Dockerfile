# Build from the repository's root: docker build -f docker/Dockerfile -t metropolis .
FROM node:20-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:20-bookworm-slim
# For Python worlds. The engine brings its own package, which needs the standard library alone.
RUN apt-get update \
  && apt-get install --yes --no-install-recommends python3 \
  && rm -rf /var/lib/apt/lists/*
COPY --from=build /app/package.json /app/package.json
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
COPY --from=build /app/migrations /app/migrations
COPY --from=build /app/src/python/metropolis /app/src/python/metropolis
COPY --from=build /app/examples /app/examples
RUN install -d -o node -g node /data
# The base image's `node`, by number, which lets Kubernetes check that it is not root.
USER 1000:1000
WORKDIR /data
ENTRYPOINT ["node", "/app/dist/src/cli/main.js"]
CMD ["--help"]
