"""Every setting of the service, read from GRIDCOMMIT_* environment variables."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="GRIDCOMMIT_", env_ignore_empty=True, frozen=True)

    database_url: str = Field("sqlite:///gridcommit.db", repr=False)
    broker_url: str | None = Field(None, repr=False)
    embedded_workers: int = Field(1, ge=0, le=64)
    cors_origins: Annotated[list[str], NoDecode] = []
    log_format: Literal["auto", "json", "text"] = "auto"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    max_body_mb: float = Field(64, gt=0)
    max_nesting: int = Field(32, ge=12, le=200)
    max_model_size: int = Field(5_000_000, ge=1)
    max_study_runs: int = Field(200, ge=1)
    max_queued_runs: int = Field(10_000, ge=1)
    max_solve_s: float = Field(3600, gt=0)
    max_solver_memory_mb: float = Field(8192, gt=0)

    lease_s: float = Field(20, ge=1)
    max_attempts: int = Field(3, ge=1)
    stop_grace_s: float = Field(5, ge=0)
    poll_s: float = Field(1, gt=0)
    preempt_after_s: float = Field(5, ge=0)

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _comma_separated(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [origin.strip().rstrip("/") for origin in value.split(",") if origin.strip()]
        return value

    @field_validator("database_url")
    @classmethod
    def _supported_database(cls, url: str) -> str:
        scheme, _, place = url.partition("://")
        backend = scheme.partition("+")[0]
        in_a_file = backend == "sqlite" and place.startswith("/") and place not in ("/", "/:memory:")
        if not in_a_file and not (backend in ("postgresql", "postgres") and place):
            raise ValueError("should be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE")
        return url

    @model_validator(mode="after")
    def _broker_is_redis(self) -> Self:
        if self.broker_url and not self.broker_url.startswith(("redis://", "rediss://")):
            raise ValueError("GRIDCOMMIT_BROKER_URL should be redis://HOST:PORT/DB or rediss://...")
        return self

    @property
    def seen_within_s(self) -> float:
        """A worker or scheduler that has not reported for this long is taken to be gone."""
        return max(self.lease_s, 3 * self.poll_s)
