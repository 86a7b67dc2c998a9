"""Every setting, each read from the environment variable FAILFIND_<NAME>."""

import os
import re
from ipaddress import ip_network
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

_PATH = re.compile(r"(/(?!\.+(/|$))[\w.~-]+)+", re.ASCII)
_ORIGIN = re.compile(r"https?://[a-z0-9.:\[\]_-]+|\*")


def _split(text: object) -> object:
    return [entry.strip() for entry in text.split(",") if entry.strip()] if isinstance(text, str) else text


CommaList = Annotated[tuple[str, ...] | None, NoDecode, BeforeValidator(_split)]


def forget_celery_variables() -> None:
    """Celery lets CELERY_BROKER_URL and its like overrule what it is told. Any that are set are another program's."""
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FAILFIND_", env_ignore_empty=True, frozen=True, allow_inf_nan=False)

    redis_url: SecretStr | None = Field(default=None, description="The Redis that holds jobs.")
    api_keys: SecretStr | None = Field(default=None, description="API keys, separated by commas.")
    api_keys_file: Path | None = Field(default=None, description="A file of API keys, one a line.")
    rate_limit: int = Field(default=60_000, ge=0, description="Requests a minute for each key; 0 for no limit.")
    max_body_bytes: int = Field(default=64 * 2**20, ge=1, description="The largest request body.")
    upload_timeout_seconds: float = Field(default=20, ge=0.1, le=3600, description="How long an upload may stall.")
    path_prefix: str | None = Field(default=None, description="The path under which a proxy shows the service.")
    trusted_proxies: CommaList = Field(default=None, description="Whose X-Forwarded-For and -Proto are believed.")
    cors_origins: CommaList = Field(default=None, description="The sites whose pages may call the service.")
    log_level: Literal["debug", "info", "warning", "error"] = Field(default="info", description="The least logged.")
    log_format: Literal["json", "text"] = Field(default="json", description="How a log line is written.")

    job_retention_days: float = Field(default=7, gt=0, le=36_500, description="How long a job is kept after it ends.")
    max_queued_jobs: int = Field(default=1000, ge=1, description="Unfinished jobs that one key may have.")
    max_queued_bytes: int = Field(default=2**29, ge=1, description="Compressed size of their requests in all.")
    max_kept_jobs: int = Field(default=100_000, ge=1, description="Finished jobs that one key may keep.")
    max_kept_bytes: int = Field(default=2**30, ge=1, description="Their compressed size in all.")
    # A lost chunk is retried first, so in a run of crashes that are not its fault it can be hit five times running.
    max_chunk_attempts: int = Field(default=10, ge=1, description="Starts of one chunk before its job fails.")
    chunk_lease_seconds: float = Field(
        default=10, ge=0.5, le=3600, description="Silence from a worker after which its chunks go to another."
    )
    chunk_timeout_seconds: float = Field(default=900, ge=1, le=1e6, description="The longest that a chunk may run.")
    redis_timeout_seconds: float = Field(default=2.5, ge=0.1, le=3600, description="The longest wait for Redis.")
    drain_seconds: float = Field(default=25, ge=0, le=3600, description="Time to finish work in hand when stopping.")
    cache_dir: Path | None = Field(default=None, description="Where compiled kernels are kept.")

    @field_validator("path_prefix")
    @classmethod
    def _is_a_path(cls, prefix: str | None) -> str | None:
        if not prefix or prefix == "/":
            return None
        path = "/" + prefix.strip("/")
        if not _PATH.fullmatch(path):
            raise ValueError("Must be a path such as /tools/failfind, of letters, digits and the signs . _ ~ -")
        if path in ("/v1", "/docs", "/healthz", "/readyz", "/metrics"):
            raise ValueError("Must not be one of the service's own paths")
        return path

    @field_validator("trusted_proxies")
    @classmethod
    def _are_addresses(cls, proxies: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if proxies is None or proxies == ("*",):
            return proxies
        try:
            return tuple(str(ip_network(proxy)) for proxy in proxies)
        except ValueError:
            raise ValueError("Must be * or a list of IP addresses and networks, such as 10.0.0.5,10.1.0.0/16") from None

    @field_validator("cors_origins")
    @classmethod
    def _are_origins(cls, origins: tuple[str, ...] | None) -> tuple[str, ...] | None:
        """As a browser sends them: in lower case, and with no slash at the end."""
        origins = origins and tuple(origin.lower().removesuffix("/") for origin in origins)
        if not all(map(_ORIGIN.fullmatch, origins or ())):
            raise ValueError("Must be * or a list of origins with no path, such as https://cmms.example.com")
        return origins

    @field_validator("redis_url")
    @classmethod
    def _names_a_redis(cls, url: SecretStr | None) -> SecretStr | None:
        if url is None:
            return None
        from redis import ConnectionPool, RedisError

        try:
            ConnectionPool.from_url(url.get_secret_value()).make_connection()  # it does not connect
        except (ValueError, TypeError, RedisError):  # their text can hold a part of the password
            raise ValueError(
                "Must be redis://USER:PASSWORD@HOST:PORT/DB, the same with rediss:// for TLS, or unix://PATH. "
                "Percent-encode any sign in the password"
            ) from None
        return url
