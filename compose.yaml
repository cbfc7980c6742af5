x-varsel: &varsel
  image: varsel
  build:
    context: .
    args:
      EXTRAS: "[dask,oidc]"
  restart: unless-stopped
  init: true

# Each variable comes from the shell or from a .env file. An empty one has its default.
x-limits: &limits
  VARSEL_MAX_FILE_MB: ${VARSEL_MAX_FILE_MB:-}
  VARSEL_MAX_UNPACKED_MB: ${VARSEL_MAX_UNPACKED_MB:-}
  VARSEL_MAX_COLUMNS: ${VARSEL_MAX_COLUMNS:-}
  VARSEL_MAX_CELLS: ${VARSEL_MAX_CELLS:-}
  VARSEL_MAX_EDGES: ${VARSEL_MAX_EDGES:-}

services:
  varsel:
    <<: *varsel
    ports:
      - "127.0.0.1:8501:8501"
    environment:
      <<: *limits
      VARSEL_PASSWORD: ${VARSEL_PASSWORD:-}
      VARSEL_OIDC_METADATA_URL: ${VARSEL_OIDC_METADATA_URL:-}
      VARSEL_OIDC_CLIENT_ID: ${VARSEL_OIDC_CLIENT_ID:-}
      VARSEL_OIDC_CLIENT_SECRET: ${VARSEL_OIDC_CLIENT_SECRET:-}
      VARSEL_OIDC_REDIRECT_URI: ${VARSEL_OIDC_REDIRECT_URI:-}
      VARSEL_BASE_PATH: ${VARSEL_BASE_PATH:-}
      VARSEL_ALLOWED_HOSTS: ${VARSEL_ALLOWED_HOSTS:-}
      VARSEL_TRUSTED_PROXIES: ${VARSEL_TRUSTED_PROXIES:-}
      VARSEL_WORKERS: ${VARSEL_WORKERS:-}
      VARSEL_SCHEDULER: ${VARSEL_SCHEDULER:-}
      VARSEL_EXPIRY_DAYS: ${VARSEL_EXPIRY_DAYS:-}
      VARSEL_MAX_WORKSPACE_MB: ${VARSEL_MAX_WORKSPACE_MB:-}
      VARSEL_MAX_TASK_SECONDS: ${VARSEL_MAX_TASK_SECONDS:-}
    volumes:
      - workspaces:/data

  # Dask trusts whoever can reach it, so no port of these two is published.
  scheduler:
    <<: *varsel
    profiles: [dask]
    command: dask scheduler --no-dashboard
    healthcheck:
      disable: true

  worker:
    <<: *varsel
    profiles: [dask]
    command: dask worker tcp://scheduler:8786 --nthreads 1 --no-dashboard
    environment: *limits
    healthcheck:
      disable: true
    deploy:
      replicas: 2

volumes:
  workspaces:
