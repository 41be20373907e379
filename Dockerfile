FROM python:3.13-slim

ENV PYTHONUNBUFFERED=1 \
    PYTHONDONTWRITEBYTECODE=1 \
    NUMBA_CACHE_DIR=/tmp/numba \
    PONDO_HOST=0.0.0.0 \
    PONDO_WORKERS=2

WORKDIR /app
COPY requirements.txt ./
RUN pip install --no-cache-dir --requirement requirements.txt

COPY app.py ./
COPY assets assets
COPY config config
COPY pondo pondo
RUN python -m compileall -q pondo && NUMBA_CACHE_DIR=/app/kernels python -m pondo.web.kernels \
    && chmod -R a+rX /app
ENV PONDO_KERNELS=/app/kernels

USER 10001:10001
EXPOSE 8050
# On a processor unlike the builder's, the server answers only once it has compiled the kernels again.
HEALTHCHECK --interval=15s --timeout=10s --start-period=120s \
    CMD ["python", "-c", "import http.client; from pondo.web.settings import Settings; c = http.client.HTTPConnection('127.0.0.1', Settings.from_environment().port, timeout=8); c.request('GET', '/healthz'); assert c.getresponse().read() == b'ok'"]
CMD ["gunicorn", "--config", "config/gunicorn.py", "app:server"]
