FROM python:3.11-slim AS build
RUN pip install --no-cache-dir uv
ENV UV_PROJECT_ENVIRONMENT=/opt/failfind UV_COMPILE_BYTECODE=1 UV_LINK_MODE=copy UV_PYTHON_DOWNLOADS=never
WORKDIR /source

# The dependencies come first, so that a change of source does not install them again.
COPY pyproject.toml uv.lock ./
RUN uv sync --frozen --no-dev --no-install-project
COPY README.md failfind_launcher.py ./
COPY app app
COPY worker worker
RUN uv sync --frozen --no-dev --no-editable

FROM python:3.11-slim
# A new volume takes the owner of the folder that it covers, so these must exist.
RUN useradd --uid 10001 --create-home failfind \
    && install -d -o failfind -m 700 /home/failfind/.cache /home/failfind/failfind-data
COPY --from=build /opt/failfind /opt/failfind
ENV PATH=/opt/failfind/bin:$PATH
USER 10001
WORKDIR /home/failfind
EXPOSE 8000
CMD ["failfind", "serve", "--host", "0.0.0.0"]
