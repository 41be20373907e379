"""The server's settings, from environment variables."""

import logging
import os
import re
from collections.abc import Mapping
from typing import Annotated

from pydantic import Field, field_validator

from pondo.model.declared import About, Declared
from pondo.model.errors import InputError, quoted

log = logging.getLogger("pondo")


class Settings(Declared):
    """Each field is set by PONDO_ and its name in capitals."""

    host: str = "127.0.0.1"
    port: Annotated[int, About("Port", low=1, high=65535, whole=True)] = 8050
    workers: Annotated[int, About("Workers", low=1, high=64, whole=True)] = 1
    url_prefix: str = "/"
    password: str = Field("", repr=False)

    @field_validator("url_prefix")
    @classmethod
    def _between_slashes(cls, prefix: str) -> str:
        if not re.fullmatch(r"[\w/-]*", prefix, re.ASCII):
            raise InputError(f"{quoted(prefix)} is not allowed; use a path such as /pondo/")
        return re.sub("/+", "/", f"/{prefix}/")

    @classmethod
    def from_environment(cls, overrides: Mapping[str, object] | None = None) -> "Settings":
        """The settings in the environment, with any `overrides` that are not None in their place."""
        # Hosting platforms choose the port through PORT.
        given: dict[str, object] = {"port": os.environ.get("PORT")}
        given |= {
            name: value for name in cls.model_fields if (value := os.environ.get(f"PONDO_{name.upper()}"))
        }
        if "://" in os.environ.get("PONDO_PORT", ""):
            log.warning(
                "Ignoring PONDO_PORT=%s: Kubernetes sets that for a service named pondo.", given["port"]
            )
            given["port"] = os.environ.get("PORT")
        given |= {name: value for name, value in (overrides or {}).items() if value is not None}
        return cls.checked({name: value for name, value in given.items() if value not in (None, "")})
