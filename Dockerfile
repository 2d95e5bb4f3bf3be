ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
COPY packages/build.txt packages/
# A slim base would leave out the libraries' NOTICE files, which the package passes on.
RUN apt-get update && grep -v '^#' packages/build.txt | xargs apt-get install -y --no-install-recommends \
       -o 'Dpkg::Options::=--path-include=/usr/share/doc/*'
COPY . .
# Mirrors to download ONNX Runtime from, if any; see docs/deployment.md.
ARG BARROW_PYPI_FILES
ARG BARROW_CONDA_FORGE
RUN cmake -S . -B build -G Ninja && cmake --build build -j "$(nproc)" --target package

FROM ${BASE}
COPY --from=build /src/build/barrow_*.deb /tmp/
# A slim base would leave out the notices of the bundled libraries.
RUN apt-get update && apt-get install -y --no-install-recommends /tmp/barrow_*.deb poppler-utils \
       -o 'Dpkg::Options::=--path-include=/usr/share/doc/barrow/*' \
    && rm -rf /tmp/barrow_*.deb /var/lib/apt/lists/* \
    && groupadd --gid 7470 barrow && useradd --uid 7470 --gid 7470 barrow \
    && install -d -o barrow -g barrow /data /keys
USER 7470:7470
# The server makes its keys at the first start, and commands in the container use them.
# A downloaded model stays with the collections that need it.
ENV BARROW_SERVER=127.0.0.1:7470 BARROW_API_KEY_FILE=/keys/admin.key HF_HOME=/data/huggingface
VOLUME ["/data", "/keys"]
EXPOSE 7470 7471
HEALTHCHECK --interval=10s --timeout=6s --start-period=5m CMD ["barrow", "health"]
ENTRYPOINT ["barrow"]
CMD ["serve", "--data", "/data", "--listen", "0.0.0.0:7470", "--http", "0.0.0.0:7471", \
     "--admin-key-file", "/keys/admin.key", "--read-key-file", "/keys/read.key", "--generate-keys"]
