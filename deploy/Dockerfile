# From the repository's root:
#   docker build -f deploy/Dockerfile -t distmoea:0.1 --build-arg PACKAGES="calculix-ccx ngspice" .
FROM python:3.12-slim

# Debian packages for your simulator. KubeRay's health probes use wget.
ARG PACKAGES=""
RUN apt-get update \
    && apt-get install --yes --no-install-recommends wget $PACKAGES \
    && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /source/
COPY src /source/src
COPY problems /source/problems
# KubeRay submits through the job server, which is in ray[default].
RUN pip install --no-cache-dir /source "ray[default]" && rm -rf /source

# The RayJob gives this group write access to the volume.
RUN useradd --create-home --uid 1000 --user-group distmoea
USER 1000:1000
WORKDIR /home/distmoea
CMD ["distmoea", "--help"]
