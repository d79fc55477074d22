FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/gridcommit \
    && /opt/gridcommit/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --home-dir /data --create-home gridcommit
COPY --from=build /opt/gridcommit /opt/gridcommit
ENV PATH=/opt/gridcommit/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
# With no GRIDCOMMIT_DATABASE_URL, the SQLite file is kept here.
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=4)"]
ENTRYPOINT ["gridcommit"]
CMD ["serve", "--host", "0.0.0.0"]
