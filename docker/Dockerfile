# One image for the scheduler, the workers and the dashboard. Build it from the repository's root.
FROM python:3.11-slim-bookworm AS build
ENV PATH=/opt/ews/bin:$PATH PIP_NO_CACHE_DIR=1
WORKDIR /source
RUN python -m venv /opt/ews
COPY constraints.txt .
# PyTorch's index of CPU builds, or a mirror of it.
ARG TORCH_INDEX=https://download.pytorch.org/whl/cpu
RUN pip install --no-deps --constraint constraints.txt --index-url "$TORCH_INDEX" torch \
    && python -c "import importlib.metadata as m, re, sys; sys.exit('This torch needs CUDA: TORCH_INDEX must serve CPU builds.' if re.search('nvidia|cuda', str(m.requires('torch'))) else 0)"
COPY . .
RUN pip install --constraint constraints.txt '.[celery]'

FROM python:3.11-slim-bookworm
# LightGBM needs OpenMP.
RUN apt-get update && apt-get install --yes --no-install-recommends libgomp1 && rm -rf /var/lib/apt/lists/*
# The owner of the files folder on the host.
ARG EWS_UID=1000
RUN useradd --uid "$EWS_UID" --create-home ews && install --directory --owner ews /var/lib/ews
COPY --from=build /opt/ews /opt/ews
ENV PATH=/opt/ews/bin:$PATH EWS_HOME=/var/lib/ews
USER ews
WORKDIR /home/ews
ENTRYPOINT ["ews"]
CMD ["--help"]
