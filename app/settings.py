"""Every setting, each read from the environment variable FAILFIND_<NAME>."""

from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FAILFIND_", env_ignore_empty=True, frozen=True, allow_inf_nan=False)

    redis_url: SecretStr | None = Field(default=None, description="The Redis that holds jobs.")
    api_keys: SecretStr | None = Field(default=None, description="API keys, separated by commas.")
    api_keys_file: Path | None = Field(default=None, description="A file of API keys, one a line.")
    rate_limit: int = Field(default=60_000, ge=0, description="Requests a minute for each key; 0 for no limit.")
    max_body_bytes: int = Field(default=64 * 2**20, ge=1, description="The largest request body.")
    log_level: Literal["debug", "info", "warning", "error"] = Field(default="info", description="The least logged.")
    log_format: Literal["json", "text"] = Field(default="json", description="How a log line is written.")

    job_retention_days: float = Field(default=7, gt=0, le=36_500, description="How long a job is kept after it ends.")
    max_queued_jobs: int = Field(default=1000, ge=1, description="Unfinished jobs that one key may have.")
    max_queued_bytes: int = Field(default=2**29, ge=1, description="Compressed size of their requests in all.")
    max_kept_jobs: int = Field(default=100_000, ge=1, description="Finished jobs that one key may keep.")
    max_kept_bytes: int = Field(default=2**30, ge=1, description="Their compressed size in all.")
    max_chunk_attempts: int = Field(default=5, ge=1, description="Starts of one chunk before its job fails.")
    chunk_lease_seconds: float = Field(
        default=10, ge=0.5, le=3600, description="Silence from a worker after which its chunks go to another."
    )
    chunk_timeout_seconds: float = Field(default=900, ge=1, le=1e6, description="The longest that a chunk may run.")
    redis_timeout_seconds: float = Field(default=2.5, ge=0.1, le=3600, description="The longest wait for Redis.")
    drain_seconds: float = Field(default=25, ge=0, le=3600, description="Time to finish work in hand when stopping.")
    cache_dir: Path | None = Field(default=None, description="Where compiled kernels are kept.")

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
