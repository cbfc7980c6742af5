x-varsel: &varsel
  image: varsel
  build:
    context: .
    args:
      EXTRAS: "[dask,oidc]"
  restart: unless-stopped
  init: true

services:
  varsel:
    <<: *varsel
    ports:
      - "127.0.0.1:8501:8501"
    environment:
      VARSEL_PASSWORD: ${VARSEL_PASSWORD:-}
      VARSEL_BASE_PATH: ${VARSEL_BASE_PATH:-}
      VARSEL_SCHEDULER: ${VARSEL_SCHEDULER:-}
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
    healthcheck:
      disable: true
    deploy:
      replicas: 2

volumes:
  workspaces:
