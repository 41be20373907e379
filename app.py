"""The WSGI entry point: `gunicorn --config config/gunicorn.py app:server`."""

from pondo.web.serving import warm_server

server = warm_server()
