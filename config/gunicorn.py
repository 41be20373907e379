"""gunicorn's settings, from the PONDO_ environment variables in docs/hosting.md."""

from pondo.web.serving import gunicorn_options
from pondo.web.settings import Settings

globals().update(gunicorn_options(Settings.from_environment()))
