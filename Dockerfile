FROM python:3.12-slim

# dask and oidc are the extras; for instance --build-arg EXTRAS="[dask,oidc]".
ARG EXTRAS=""
ENV PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/varsel \
    NUMBA_CPU_NAME=generic \
    VARSEL_HOME=/data \
    VARSEL_HOST=0.0.0.0 \
    VARSEL_PORT=8501

WORKDIR /src
COPY requirements.txt requirements-dev.txt ./
RUN pip install --no-cache-dir -r requirements.txt
# By name, so that no stray file of settings or data gets into the image.
COPY pyproject.toml README.md LICENSE app.py ./
COPY .streamlit/config.toml .streamlit/
COPY pages pages
COPY varsel_core varsel_core
COPY varsel_ui varsel_ui
RUN pip install --no-cache-dir -c requirements-dev.txt ".${EXTRAS}" \
    && useradd --create-home --uid 1000 varsel \
    && install -d -o varsel /data /var/cache/varsel

USER varsel
WORKDIR /home/varsel
# Compiled for a generic processor, the kernels stay valid on whatever machine runs the image.
RUN python -m varsel_core.warmup

VOLUME /data
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["python", "-m", "varsel_ui.health"]
CMD ["varsel"]
