# See docs/scaling.md. This file has not been run. It needs WATERGRAPH_TOKEN in the environment.
x-watergraph: &watergraph
  build:
    context: .
    args: { EXTRAS: "[cluster]" }
  environment:
    WATERGRAPH_TOKEN: ${WATERGRAPH_TOKEN:?set a token}
    WATERGRAPH_PUBLIC_URL: ${WATERGRAPH_PUBLIC_URL:-http://localhost:8000} # where clients reach the writer
    WATERGRAPH_STORE: http://store:7878/query
    WATERGRAPH_STORE_UPDATE_URL: http://store:7878/update
    WATERGRAPH_RESULTS: /data/results
    WATERGRAPH_DASK: tcp://scheduler:8786
    WATERGRAPH_RUN_WORKERS: 6
  volumes: ["results:/data"]
  stop_grace_period: 75s # longer than WATERGRAPH_SHUTDOWN_TIMEOUT_S, which is 60
  restart: unless-stopped # a Dask worker ends when its scheduler does

services:
  store:
    image: oxigraph/oxigraph:0.5.13
    command: serve --location /data --bind 0.0.0.0:7878 --timeout-s 60
    volumes: ["store:/data"]
    restart: unless-stopped
  writer: # only one, for Oxigraph on disk does not detect conflicting updates
    <<: *watergraph
    ports: ["8000:8000"]
  reader:
    <<: *watergraph
    command: serve --read-only
    ports: ["8001-8002:8000"]
    deploy: { replicas: 2 }
  scheduler:
    <<: *watergraph
    entrypoint: dask scheduler --no-dashboard
    healthcheck: { disable: true }
  worker:
    <<: *watergraph
    entrypoint: dask worker tcp://scheduler:8786 --nthreads 2
    healthcheck: { disable: true }
    deploy: { replicas: 2 }

volumes:
  store:
  results:
