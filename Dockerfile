FROM python:3.12-slim AS build
ARG EXTRAS=""
# epanet-plus has no wheel for ARM, so there pip compiles it.
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
WORKDIR /source
COPY . .
RUN python -m venv /opt/watergraph \
    && /opt/watergraph/bin/pip install --no-cache-dir --constraint constraints.txt ".$EXTRAS"

FROM python:3.12-slim
# A compiled epanet-plus needs the OpenMP library, of which the wheel has its own copy.
RUN apt-get update && apt-get install --yes --no-install-recommends libgomp1 && rm -rf /var/lib/apt/lists/*
RUN useradd --system --uid 10001 watergraph && install -d -o watergraph -m 700 /data
COPY --from=build /opt/watergraph /opt/watergraph
ENV PATH=/opt/watergraph/bin:$PATH WATERGRAPH_DATA=/data WATERGRAPH_HOST=0.0.0.0 WATERGRAPH_PORT=8000
USER watergraph
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD python -c "import os, urllib.request as r; r.urlopen('http://127.0.0.1:%s/health' % os.environ['WATERGRAPH_PORT'])"
# It listens on every address, so it starts only with WATERGRAPH_TOKEN or WATERGRAPH_ALLOW_ANYONE.
ENTRYPOINT ["watergraph"]
CMD ["serve"]
